const WIDTH = 900, HEIGHT = 580, MARGIN = 62;
// With more than these in view, the map leaves out detail until the reader zooms in.
const MOST_LINES = 12000, MOST_SYMBOLS = 1500, MOST_ERRORS = 3000, MOST_NAMES = 400;
const FEW_CONTROL = 20; // so few keep their names and full size in a crowded view
const NEW = 1, FIXED = 2; // roles of points: a side shot is below these, other control above
const OBSERVED = 1, UNCONTROLLED = 2; // states of lines, likewise
const REACH = 10; // how near a click must be
const WIDEST = 9; // the line with the most repeats

function shape(tag, attributes, text) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  if (text !== undefined) node.textContent = text;
  return node;
}

function arrow(kind, transform, right, up) {
  const length = Math.hypot(right, up), head = Math.min(length / 2, 7);
  return shape("path", {
    class: kind, d: `M0 0H${length}m${-head} ${-head / 2}l${head} ${head / 2}l${-head} ${head / 2}`,
    transform: `${transform} rotate(${-Math.atan2(up, right) * 180 / Math.PI})`,
  });
}

function runningSums(steps) {
  let sum = 0;
  return steps.map((step) => (sum += step));
}

function roundNumber(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return Number((power * ([5, 2].find((step) => step * power <= value) ?? 1)).toPrecision(1));
}

class NetworkMap {
  constructor(svg, data) {
    this.svg = svg;
    this.data = data;
    this.ids = runningSums(data.ids);
    this.pointOfId = new Map(this.ids.map((id, point) => [id, point]));
    this.start = runningSums(data.start);
    this.end = data.end.map((step, line) => this.start[line] + step);
    this.everyPoint = this.ids.map((_, point) => point);
    this.mostRepeats = (data.repeats ?? []).reduce((one, other) => Math.max(one, other), 1);
    this.magnification = 1;
    this.selection = { points: [], closed: false };
    this.failing = [];
    this.fit();
    this.wholeScale = this.scale;
  }

  fit(points = this.everyPoint, margin = MARGIN) {
    const range = (values) => points.reduce(
      ([low, high], point) => [Math.min(low, values[point]), Math.max(high, values[point])],
      [Infinity, -Infinity]);
    const [[west, east], [south, north]] = [range(this.data.x), range(this.data.y)];
    const least = this.data.typicalLine;
    this.centre = [(west + east) / 2, (south + north) / 2];
    this.scale = Math.min((WIDTH - 2 * margin) / Math.max(east - west, least),
      (HEIGHT - 2 * margin) / Math.max(north - south, least));
  }

  // Keeps the place under `at` where it is.
  zoom(factor, at = [WIDTH / 2, HEIGHT / 2]) {
    const scale = Math.min(Math.max(this.scale * factor, this.wholeScale / 4), this.wholeScale * 1e6);
    const offset = [at[0] - WIDTH / 2, at[1] - HEIGHT / 2];
    this.pan(-offset[0], -offset[1]);
    this.scale = scale;
    this.pan(...offset);
  }

  pan(right, down) {
    this.centre = [this.centre[0] - right / this.scale, this.centre[1] + down / this.scale];
    this.redraw();
  }

  select(points, closed, reveal) {
    this.selection = { points, closed };
    const tooSmall = this.data.typicalLine * this.scale < 20;
    if (reveal && points.length && (tooSmall || !points.every((point) => this.inView(point)))) {
      this.fit(points, 230);
    }
    this.draw();
  }

  x(point) { return WIDTH / 2 + (this.data.x[point] - this.centre[0]) * this.scale; }
  y(point) { return HEIGHT / 2 - (this.data.y[point] - this.centre[1]) * this.scale; }
  at(point) { return `${this.x(point).toFixed(1)} ${this.y(point).toFixed(1)}`; }
  outline(points, closed) { return `M${points.map((point) => this.at(point)).join("L")}${closed ? "z" : ""}`; }

  inView(point) {
    return Math.abs(this.x(point) - WIDTH / 2) < WIDTH / 2 && Math.abs(this.y(point) - HEIGHT / 2) < HEIGHT / 2;
  }

  linesInView() {
    const beside = (one, other, size) => Math.max(one, other) < 0 || Math.min(one, other) > size;
    const lines = [];
    this.start.forEach((from, line) => {
      const to = this.end[line];
      if (!beside(this.x(from), this.x(to), WIDTH) && !beside(this.y(from), this.y(to), HEIGHT)) lines.push(line);
    });
    return lines;
  }

  pointNear([x, y]) {
    let best = null, least = REACH;
    for (const point of this.everyPoint) {
      const gap = Math.hypot(this.x(point) - x, this.y(point) - y);
      if (gap < least) [best, least] = [point, gap];
    }
    return best;
  }

  lineNear([x, y]) {
    let best = null, least = REACH / 2;
    for (const line of this.linesInView()) {
      const [from, to] = [this.start[line], this.end[line]];
      const [u, v] = [x - this.x(from), y - this.y(from)];
      const [du, dv] = [this.x(to) - this.x(from), this.y(to) - this.y(from)];
      const along = Math.min(Math.max((u * du + v * dv) / (du * du + dv * dv), 0), 1);
      const gap = Math.hypot(u - along * du, v - along * dv);
      if (gap < least) [best, least] = [[from, to], gap];
    }
    return best;
  }

  encloses(points, [x, y]) {
    return points.reduce((inside, from, corner) => {
      const to = points[(corner + 1) % points.length];
      const share = (y - this.y(from)) / (this.y(to) - this.y(from));
      const crosses = this.y(from) > y !== this.y(to) > y;
      return inside !== (crosses && x < this.x(from) + share * (this.x(to) - this.x(from)));
    }, false);
  }

  redraw() {
    this.pending ??= requestAnimationFrame(() => {
      this.pending = null;
      this.draw();
    });
  }

  draw() {
    const points = this.everyPoint.filter((point) => this.inView(point));
    const lines = this.linesInView();
    const spacing = this.data.typicalLine * this.scale;
    const showErrors = this.data.typicalError > 0 && points.length <= MOST_ERRORS;
    const errorScale = this.magnification * Math.min(Math.max(0.3 * spacing, 14), 28) / this.data.typicalError;
    this.svg.replaceChildren(
      ...this.failing.map((figure) => shape("path", { class: "failing", d: this.outline(figure, true) })),
      ...this.drawSelection(),
      ...this.drawLines(lines),
      ...(showErrors ? this.drawErrors(points, errorScale) : []),
      ...this.drawPoints(points, Math.min(Math.max(spacing / 40, 0.4), 1)),
      ...this.drawNames(points),
      ...this.drawScales(showErrors && errorScale));
    if (lines.length > MOST_LINES || points.length > MOST_ERRORS) {
      const place = { x: WIDTH / 2, y: HEIGHT - 14, "text-anchor": "middle" };
      this.svg.append(shape("text", place, "Zoom in for all lines and errors"));
    }
  }

  drawSelection() {
    const { points, closed } = this.selection;
    // Two or three points are a line or an angle. More have no order, unless they are an outline.
    if (points.length === 1 || (points.length > 3 && !closed)) {
      return points.map((point) => shape("circle", { class: "selected", cx: this.x(point), cy: this.y(point), r: 9 }));
    }
    const style = closed ? "" : "fill: none";
    return points.length ? [shape("path", { class: "selected", style, d: this.outline(points, closed) })] : [];
  }

  // One path for each state and width.
  drawLines(lines) {
    const { state, repeats, strokes } = this.data;
    if (lines.length > MOST_LINES) lines = lines.filter((line) => state[line] > OBSERVED).slice(0, MOST_LINES);
    const thinning = lines.length > 1000 ? 0.5 : 1;
    const groups = strokes.map(() => new Map());
    for (const line of lines) {
      const group = groups[state[line]];
      const width = repeats?.[line]
        ? Math.max(repeats[line] * Math.min(WIDEST / this.mostRepeats, 1.5), 0.6) * thinning
        : strokes[state[line]].width * (state[line] > UNCONTROLLED ? 1 : thinning);
      group.set(width, (group.get(width) ?? "") + this.outline([this.start[line], this.end[line]]));
    }
    return strokes.flatMap((stroke, number) => Array.from(groups[number], ([width, d]) => shape("path", {
      d, fill: "none", stroke: stroke.colour, "stroke-width": width, "data-line": stroke.label,
      "stroke-dasharray": stroke.dashes.join(" ") || "none",
    })));
  }

  drawErrors(points, scale) {
    const { major, minor, azimuth, height, shifts } = this.data;
    const shapes = [];
    for (const point of points) {
      const transform = `translate(${this.at(point)})`;
      const [right, up, rise] = shifts?.[point].map((part) => part * scale) ?? [0, 0, 0];
      if (right || up) shapes.push(arrow("shift", transform, right, up));
      if (rise) shapes.push(arrow("rise", transform, 0, rise));
      if (major?.[point]) {
        shapes.push(shape("ellipse", {
          rx: Math.max(minor[point] * scale, 0.1), ry: major[point] * scale,
          transform: `${transform} translate(${right} ${-up}) rotate(${azimuth[point]})`,
        }));
      }
      if (height?.[point]) {
        const reach = height[point] * scale;
        const d = `M0 ${-reach}V${reach}M-4 ${-reach}h8M-4 ${reach}h8`;
        shapes.push(shape("path", { d, transform: `${transform} translate(0 ${-rise})` }));
      }
    }
    const style = shapes.length > MOST_NAMES ? "fill: none; stroke-width: 0.4" : "";
    const group = shape("g", { class: "errors", style });
    group.append(...shapes);
    return [group];
  }

  drawPoints(points, size) {
    const { role, flagged, names } = this.data;
    const shapes = [];
    if (points.length > MOST_SYMBOLS) {
      const dot = (point) => `M${2 * Math.round(this.x(point) / 2)} ${2 * Math.round(this.y(point) / 2)}h1`;
      shapes.push(shape("path", { d: [...new Set(points.map(dot))].join(""), stroke: "#566371", "stroke-width": 1.4 }));
      points = points.filter((point) => role[point] > NEW);
      points = points.length > MOST_SYMBOLS ? points.filter((point) => role[point] === FIXED) : points;
      points = points.slice(0, MOST_SYMBOLS);
    }
    const fewControl = points.filter((point) => role[point] > NEW).length <= FEW_CONTROL;
    for (const point of points.sort((one, other) => role[one] - role[other])) {
      const transform = `translate(${this.at(point)}) scale(${role[point] > NEW && fewControl ? 1 : size})`;
      shapes.push(shape("use", { href: `#role-${role[point]}`, transform, "data-name": names[point] }));
    }
    for (const point of flagged.filter((one) => this.inView(one)).slice(0, MOST_SYMBOLS)) {
      shapes.push(shape("circle", { class: "flagged", cx: this.x(point), cy: this.y(point), r: 12 * Math.max(size, 0.6) }));
    }
    return shapes;
  }

  // Control first; a name that would cover another is left out.
  drawNames(points) {
    const { role, names } = this.data;
    if (points.length > MOST_NAMES) points = points.filter((point) => role[point] >= NEW);
    if (points.length > MOST_NAMES) {
      points = points.filter((point) => role[point] > NEW);
      if (points.length > FEW_CONTROL) return [];
    }
    const boxes = [];
    for (const point of [...points].sort((one, other) => role[other] - role[one])) {
      const width = 7.5 * names[point].length;
      const x = this.x(point) + 8 + width < WIDTH ? this.x(point) + 8 : this.x(point) - 8 - width;
      const free = (y) => boxes.every((box) => Math.abs(box.y - y) > 13 || x > box.x + box.width || box.x > x + width);
      const y = [this.y(point) - 7, this.y(point) + 16].find(free);
      if (y !== undefined) boxes.push({ x, y, width, point });
    }
    return boxes.map(({ x, y, point }) => shape("text", { x, y }, names[point]));
  }

  drawScales(errorScale) {
    const bar = (scale, words, right) => {
      const amount = roundNumber(130 / scale), length = amount * scale;
      const group = shape("g", { class: right ? "of-errors" : "of-lengths" });
      const text = { x: right ? WIDTH - 16 : 16, y: HEIGHT - 24, "text-anchor": right ? "end" : "start" };
      group.append(
        shape("path", { class: "bar", d: `M${right ? WIDTH - 16 - length : 16} ${HEIGHT - 19}v5h${length}v-5` }),
        shape("text", text, `${amount.toLocaleString("en", { maximumFractionDigits: 9 })} ${words}`));
      return group;
    };
    const { schematic, unit, errorUnit } = this.data;
    const north = [
      shape("path", { class: "bar", d: `M${WIDTH - 24} 56V30m-5 9l5 -9l5 9` }),
      shape("text", { x: WIDTH - 24, y: 23, "text-anchor": "middle" }, "N"),
    ];
    return [
      ...(schematic ? [] : [bar(this.scale, unit, false), ...north]),
      ...(errorScale ? [bar(errorScale, `${errorUnit} of ${this.data.shifts ? "shift" : "error"}`, true)] : []),
    ];
  }
}

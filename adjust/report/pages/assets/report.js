// Joins the map, the tables and the panel of details.

const DRAG = 4; // a pointer that moves less has clicked
const MOST_LISTED = 40;
const GIST = ["w", "ratio", "to measure"]; // the column that a link to a row quotes
const chart = new NetworkMap(document.getElementById("map"), JSON.parse(document.getElementById("map-data").textContent));
const details = document.getElementById("details");

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const pointsOf = (row) => row.dataset.points.split(" ").filter(Boolean)
  .map((id) => chart.pointOfId.get(Number(id))).filter((point) => point !== undefined);
const titleOf = (row) => row.closest("section").querySelector("h2").textContent;
const factList = (facts) => element("dl", ...facts.flatMap(([label, value]) => [element("dt", label), element("dd", value)]));

function rowsWith(points) {
  return Array.from(document.querySelectorAll(`tr${points.map((point) => `[data-points~="${chart.ids[point]}"]`).join("")}`));
}

// Links to the rows, under their tables' titles.
function rowLinks(rows) {
  const nodes = [];
  for (const title of new Set(rows.map(titleOf))) {
    const own = rows.filter((row) => titleOf(row) === title);
    own.sort((one, other) => other.classList.contains("marked") - one.classList.contains("marked"));
    nodes.push(element("h4", title));
    for (const row of own.slice(0, MOST_LISTED)) {
      const words = Array.from(row.cells).slice(0, 4).filter((cell) => cell.classList.contains("text"));
      const gist = rowFacts(row).find(([label]) => GIST.includes(label));
      const link = element("button", words.map((cell) => cell.textContent).join(" ") + (gist ? ` · ${gist.join("\u00a0")}` : ""));
      link.className = row.classList.contains("marked") ? "marked" : "";
      link.addEventListener("click", () => showRow(row, false));
      nodes.push(link);
    }
    if (own.length > MOST_LISTED) nodes.push(element("p", `and ${own.length - MOST_LISTED} more`));
  }
  return nodes;
}

// For a point that the summarised table leaves out.
function factsFromMap(point) {
  const { x, y, major, minor, height, level, unit, errorUnit, schematic, ownGrid } = chart.data;
  const errors = [["major", major], ["minor", minor], ["height", height]].filter(([, values]) => values?.[point]);
  return [
    ...(schematic || ownGrid ? [] : [["east", `${x[point].toFixed(4)} ${unit}`], ["north", `${y[point].toFixed(4)} ${unit}`]]),
    ...errors.map(([label, values]) => [`${level} ${label}`, `${values[point]} ${errorUnit}`]),
  ];
}

function showPoint(point, reveal) {
  const rows = rowsWith([point]);
  const own = rows.find((row) => row.closest("#points"));
  details.replaceChildren(
    element("h3", chart.data.names[point]),
    factList(own ? rowFacts(own).slice(1) : factsFromMap(point)),
    ...rowLinks(rows.filter((row) => row !== own)));
  chart.select([point], false, reveal);
}

function showLine(ends) {
  details.replaceChildren(
    element("h3", ends.map((point) => chart.data.names[point]).join(" – ")), ...rowLinks(rowsWith(ends)));
  chart.select(ends, false, false);
}

function showRow(row, reveal, others = []) {
  const points = pointsOf(row);
  if (row.closest("#points") && points.length) return showPoint(points[0], reveal);
  details.replaceChildren(element("h3", titleOf(row)), factList(rowFacts(row)), ...rowLinks(others));
  chart.select(points, "closed" in row.dataset, reveal);
}

function showAt(place) {
  const point = chart.pointNear(place);
  if (point !== null) return showPoint(point, false);
  const line = chart.lineNear(place);
  if (line) return showLine(line);
  const around = Array.from(document.querySelectorAll("tr[data-closed]")).filter((row) => chart.encloses(pointsOf(row), place));
  around.sort((one, other) => pointsOf(one).length - pointsOf(other).length);
  if (around.length) showRow(around[0], false, around.slice(1));
}

function placeOf(event) {
  const place = new DOMPoint(event.clientX, event.clientY).matrixTransform(chart.svg.getScreenCTM().inverse());
  return [place.x, place.y];
}

function connectMap() {
  const svg = chart.svg;
  let last = null, dragged = false;
  svg.addEventListener("pointerdown", (event) => {
    [last, dragged] = [placeOf(event), false];
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!last) return;
    const place = placeOf(event), step = [place[0] - last[0], place[1] - last[1]];
    dragged ||= Math.hypot(...step) > DRAG;
    if (!dragged) return;
    chart.pan(...step);
    last = place;
  });
  svg.addEventListener("pointerup", (event) => {
    if (last && !dragged) showAt(placeOf(event));
    last = null;
  });
  svg.addEventListener("pointercancel", () => (last = null));
  svg.addEventListener("dblclick", (event) => chart.zoom(2, placeOf(event)));

  // A wheel that is scrolling the page goes on scrolling it when the map comes under the pointer.
  let scrolled = -Infinity;
  addEventListener("scroll", (event) => (scrolled = event.timeStamp));
  svg.addEventListener("wheel", (event) => {
    if (event.timeStamp - scrolled < 300) return;
    event.preventDefault();
    chart.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.06 : 0.002)), placeOf(event));
  }, { passive: false });

  const on = (id, type, action) => document.getElementById(id)?.addEventListener(type, (event) => {
    action(event);
    chart.draw();
  });
  on("zoom-in", "click", () => chart.zoom(1.6));
  on("zoom-out", "click", () => chart.zoom(1 / 1.6));
  on("zoom-fit", "click", () => chart.fit());
  on("magnify", "input", (event) => (chart.magnification = 2 ** event.target.value));
}

function connectTable(section) {
  section.querySelector("input")?.addEventListener("input", (event) => searchTable(section, event.target.value));
  section.querySelector("table").addEventListener("click", (event) => {
    const header = event.target.closest("th"), row = event.target.closest("tr[data-points]");
    if (header) sortTable(header);
    // Dragging over a row selects its text, and should not leave the table.
    if (!row || !getSelection().isCollapsed) return;
    showRow(row, true);
    document.getElementById("network").scrollIntoView({ block: "nearest" });
  });
}

connectMap();
document.querySelectorAll("section.table").forEach(connectTable);
chart.failing = Array.from(document.querySelectorAll("tr.marked[data-closed]"), pointsOf)
  .filter((points) => points.length > 2).slice(0, MOST_LISTED);
chart.draw();

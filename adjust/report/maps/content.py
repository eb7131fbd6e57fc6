"""What a network's map shows, for the report and for the picture alike."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from adjust.arrays import Bools, Floats, Ints, line_keys
from adjust.network import HEIGHT, Kind, Network
from adjust.quality.precision import Ellipses
from adjust.report.shared.tables import PointColumns

# A line takes the last of these that any of its observations has.
LINE_STATES = (
    "side shot",
    "observed",
    "uncontrolled",
    "left out",
    "beyond tolerance",
    "suspect",
    "likeliest",
)
SIDE_LINE, OBSERVED, UNCONTROLLED, LEFT_OUT, BEYOND, SUSPECT, LIKELIEST = range(len(LINE_STATES))
UNUSED = -1  # an observation that is out for no fault: its line is left out only if all are
SIDE_SHOT, NEW, FIXED, HELD = range(4)
LONGEST_ARROW = 3.0  # times a typical error, as they are drawn
WIDE = 300e3  # metres from the middle, where north has turned by a few degrees
ROLE_NAMES = ("side shot", "new point", "fixed point", "datum or weighted control")


@dataclass(frozen=True)
class Stroke:
    label: str
    colour: str
    width: float
    dashes: tuple[float, ...] = ()


# Okabe and Ito's colours, which colour-blind readers tell apart; width and dashes differ too.
INK, ERROR_COLOUR, ALARM_COLOUR = "#1c2733", "#0072b2", "#d55e00"
RISE_COLOUR = "#009e73"
STROKES = (
    Stroke("sight to a side shot", "#dde3e8", 0.6),
    Stroke("observed line", "#a3aeb9", 1.0),
    Stroke("uncontrolled", "#009e73", 1.6, (1.5, 3)),
    Stroke("left out or weighted down", "#cc79a7", 2.6, (7, 4)),
    Stroke("beyond tolerance", "#1c2733", 1.8, (9, 3, 2, 3)),
    Stroke("suspect", "#e69f00", 2.2),
    Stroke("likeliest blunder", ALARM_COLOUR, 4.5),
)


@dataclass(frozen=True, eq=False)
class MapContent:
    """Arrays run over the network's points, or over its distinct lines."""

    network: Network
    places: Floats  # (points, 2); NaN for a point that is not drawn
    schematic: bool  # the places show the connections, not the positions
    start: Ints
    end: Ints
    state: Ints  # into `LINE_STATES`
    flagged: Bools  # points that fail a test
    ellipse: Ellipses | None = None
    height_error: Floats | None = None
    level: str = ""  # of the errors, such as "95%"
    repeats: Floats | None = None  # of each line, in a plan
    labels: Mapping[int, str] = field(default_factory=dict)  # other words for a line's state
    side_shots: Bools | bool = False
    shifts: Floats | None = None  # (points, 3), in a comparison; the errors stand at their tips
    stable: Bools | None = None

    @property
    def role_names(self) -> tuple[str, ...]:
        return ROLE_NAMES if self.stable is None else ("", "point", "stable point", "")

    @property
    def flag_name(self) -> str:
        return "fails a test" if self.stable is None else "moved"

    @property
    def drawn(self) -> Bools:
        return np.isfinite(self.places[:, 0])

    @property
    def strokes(self) -> list[Stroke]:
        return [replace(one, label=self.labels.get(k, one.label)) for k, one in enumerate(STROKES)]

    @property
    def role(self) -> Ints:
        if self.stable is not None:
            return np.where(self.stable, FIXED, NEW)
        points, table = self.network.points, self.network.observations
        role = np.where(points.datum.any(axis=1), HELD, np.where(self.side_shots, SIDE_SHOT, NEW))
        role[table.at[table.rows_of(Kind.COORDINATE)]] = HELD
        return np.where(points.fixed.any(axis=1), FIXED, role)

    @property
    def remarks(self) -> list[str]:
        if self.schematic:
            return ["The points have no positions: this is a diagram of their connections."]
        missing = int((~self.drawn).sum())
        remarks = [f"Points without a position are not drawn: {missing:,}."] if missing else []
        if self.network.settings.working_grid and np.nanmax(np.abs(self.places)) > WIDE:
            remarks.append("The map is stereographic: north and the scale hold at its middle.")
        return remarks

    @property
    def typical_line(self) -> float:
        lengths = np.hypot(*(self.places[self.start] - self.places[self.end]).T)
        lengths = lengths[
            (lengths > 0) & ((self.state != SIDE_LINE) | (self.state == SIDE_LINE).all())
        ]
        return float(np.median(lengths)) if len(lengths) else 1.0

    @property
    def typical_error(self) -> float:
        """A large one, to magnify the errors by; 0 if there are none."""
        errors = np.append(
            self.ellipse.major if self.ellipse else [],
            [] if self.height_error is None else self.height_error,
        )
        usual = float(np.quantile(errors[errors > 0], 0.95)) if (errors > 0).any() else 0.0
        return (
            usual if self.shifts is None else max(usual, np.abs(self.shifts).max() / LONGEST_ARROW)
        )


def plan_positions(network: Network, points: PointColumns) -> Floats:
    """(points, 2): as computed, or else as the file gives them."""
    places = network.points.coordinates[:, :HEIGHT].copy()
    known = np.isfinite(points.east)
    places[points.index[known]] = np.column_stack([points.east, points.north])[known]
    return places


def by_line(network: Network, values: np.ndarray) -> tuple[Ints, Ints, np.ndarray]:
    """The distinct lines, each with the largest of its observations' values."""
    row, station, target = network.sights
    count = len(network.points)
    keys, line = np.unique(line_keys(station, target, count), return_inverse=True)
    most = np.full(len(keys), values.min(initial=0))
    np.maximum.at(most, line, values[row])
    return keys // count, keys % count, most


def states_by_line(network: Network, states: Ints) -> tuple[Ints, Ints, Ints]:
    start, end, state = by_line(network, states)
    return start, end, np.where(state == UNUSED, LEFT_OUT, state)


def map_of(network: Network, places: Floats, lines: tuple[Ints, Ints, Ints]) -> MapContent:
    """Without errors. `lines` are starts, ends and states."""
    start, end, state = lines
    placed = np.isfinite(places[:, 0])
    schematic = bool(2 * (placed[start] & placed[end]).sum() < len(start) or not placed.any())
    if schematic:
        from adjust.report.maps.diagram import diagram_places

        places = diagram_places(len(places), start, end)
    return MapContent(network, places, schematic, start, end, state, np.zeros(len(places), bool))


def with_errors(
    content: MapContent, points: PointColumns, factors: tuple[float, float], level: str
) -> MapContent:
    """`factors` enlarge the ellipses and the heights' sigmas to the level."""

    def spread(values: Floats) -> Floats:
        full = np.zeros(len(content.places))
        full[points.index] = np.nan_to_num(values)
        # Side shots have errors on the map only where no other point has one.
        return np.where(content.side_shots, 0, full) if (content.role == NEW).any() else full

    own, factor = points.ellipse, factors[0] * (not content.schematic)
    ellipse = Ellipses(spread(factor * own.major), spread(factor * own.minor), spread(own.azimuth))
    heights = spread(factors[1] * points.sigma_height)
    return replace(
        content,
        ellipse=ellipse if ellipse.major.any() else None,
        height_error=heights if heights.any() else None,
        level=level,
    )

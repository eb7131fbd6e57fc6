"""Which column of a table each heading of a CSV file names, and in which unit."""

import re
from dataclasses import dataclass

from adjust.errors import listing
from adjust.formats.tables.layout import (
    COVARIANCES,
    LAYOUTS,
    NOTE,
    OBSERVATIONS,
    POINTED,
    POINTS,
    READINGS,
    TEXT_COLUMNS,
    TYPES,
    Layout,
    squeezed,
)
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, Findings, quoted, suggestion
from adjust.network import Kind

Meaning = tuple[str | None, str]  # the column, and its unit

_UNIT_IN_BRACKETS = re.compile(r"([^\[(]*)[\[(](.*)[\])]")
_UNIT_AFTER = re.compile(r"(.*?)(?: in |[ _/]+)([^ _/]+|(?:us|int)[_ ]ft)", re.IGNORECASE)
_NUMERIC = re.compile(r"[-+−NS]? ?[.,]?\d")
_SLOPE, _ANGLES = LAYOUTS["slope_distances"], LAYOUTS["angles"]
_SMALLEST_UNIT_OF_A_DISTANCE = 0.3  # metres: a foot, but not a centimetre
_VALUE_COLUMNS = frozenset(["value", "east", "north", "x", "y", "up", "height", *READINGS])
_VALUE_COLUMNS |= {kind.key for kind in POINTED}


def _name_and_unit(heading: str) -> tuple[str, str]:
    if found := _UNIT_IN_BRACKETS.fullmatch(heading):
        return found[1], found[2].strip()
    if len(heading) < 100 and (found := _UNIT_AFTER.fullmatch(heading)) and is_unit(found[2]):
        return found[1], found[2]
    return heading, ""


def meaning(heading: str, layout: Layout) -> Meaning:
    name, unit = (heading, "") if layout.column(heading) else _name_and_unit(heading)
    # In a file from another program, "fixed" is about the target or the solution, not the value.
    if layout.column(name) == "held" and squeezed(name) != "held":
        return None, unit
    return layout.column(name), unit


def is_unit(text: str) -> bool:
    name = quantities.plain(text).rstrip("2²^").partition("/")[0]
    return (
        name in quantities.LENGTHS
        or name in quantities.ANGLES
        or name in ("dms", quantities.PACKED)
    )


def _meanings(headings: list[str], layout: Layout, sharing: list[Layout]) -> list[Meaning]:
    """A column's own name wins over its other names, which are then not used."""
    names = [squeezed(_name_and_unit(heading)[0]) for heading in headings]
    found = [meaning(heading, layout.for_headings(names)) for heading in headings]
    for position, (column, unit) in enumerate(found):
        if names[position] == "sd" and _sd_is_a_distance(unit, headings, layout, sharing):
            found[position] = ("value" if layout is _SLOPE else None), unit
        elif column and squeezed(column) in names and names[position] != squeezed(column):
            found[position] = None, unit
    return found


def _sd_is_a_distance(
    unit: str, headings: list[str], layout: Layout, sharing: list[Layout]
) -> bool:
    """SD is a slope distance in a field book, and a standard deviation elsewhere."""
    size = quantities.LENGTHS.get(quantities.plain(unit), 0.0)
    if layout.kind is None or (unit and size < _SMALLEST_UNIT_OF_A_DISTANCE):
        return False
    has_distance = any(meaning(heading, _SLOPE)[0] == "value" for heading in headings)
    if layout is _SLOPE:
        return not has_distance
    if unit and layout.kind.angular:
        return True
    foreign = [heading for heading in headings if meaning(heading, layout)[0] is None]
    return not has_distance and (
        _SLOPE in sharing
        or (
            layout.kind is Kind.DISTANCE and any(meaning(h, layout)[0] == "value" for h in headings)
        )
        or any(meaning(h, other)[0] == "value" for h in foreign for other in OBSERVATIONS)
    )


@dataclass
class Columns:
    """The header of one table. `sharing` lists the other tables that read the same file."""

    headings: list[str]
    layout: Layout
    sharing: list[Layout]
    findings: Findings
    line: int
    file: int

    def fault(self, cause: str, remedy: str) -> None:
        self.findings.fault(cause, remedy, self.line, self.file)

    def assigned(self, sample: list[list[str]]) -> tuple[dict[str, int], dict[str, str]]:
        """Each column's position, and its unit if it has one. `sample` holds the first rows."""
        positions: dict[str, int] = {}
        units: dict[str, str] = {}
        for position, (column, unit) in enumerate(
            _meanings(self.headings, self.layout, self.sharing)
        ):
            heading = quoted(self.headings[position])
            if column is None or column == NOTE:
                continue
            if column in positions:
                first = quoted(self.headings[positions[column]])
                cause = f"duplicate column: {first} and {heading} both give {column}"
                self.fault(cause, "Remove or rename one.")
                continue
            positions[column] = position
            try:
                if unit:
                    units[column] = _checked_unit(column, unit, self.layout)
            except BadValue as error:
                self.fault(f"{heading}: {error.cause}", error.remedy)
        if self.layout.name == "sights":
            self.question_distance(positions)
        types = [
            row[positions["type"]] for row in sample if len(row) > positions.get("type", len(row))
        ]
        typed = any(squeezed(word) in TYPES for word in types)
        self.report_unused(positions, self.used_by_others(positions, typed), sample)
        return positions, units

    def question_distance(self, positions: dict[str, int]) -> None:
        """Beside a zenith angle, an instrument's plain "distance" is usually the slope distance."""
        if "slope_distance" in positions or not {"distance", "zenith_angle"} <= positions.keys():
            return
        heading = self.headings[positions["distance"]]
        if not squeezed(heading).startswith("h"):
            text = f'{quoted(heading)} was read as horizontal. Head it "HD", or if it is not, "SD".'
            self.findings.notice(text, self.line, self.file)

    def used_by_others(self, positions: dict[str, int], typed: bool) -> set[int]:
        used: set[int] = set()
        for other in self.sharing:
            rest = [one for one in (self.layout, *self.sharing) if one is not other]
            columns = [column for column, _ in _meanings(self.headings, other, rest)]
            used |= {n for n, column in enumerate(columns) if column not in (None, NOTE)}
            if typed:
                continue
            if "value" in positions and columns[positions["value"]] == "value":
                heading = quoted(self.headings[positions["value"]])
                tables = listing(sorted([self.layout.name, other.name]))
                cause = f"the column {heading} would give the values of both {tables}"
                self.fault(cause, "Give each table a column or a file of its own.")
            elif other is _ANGLES and "from" in positions and columns[positions["from"]] == "from":
                cause = f"the {self.layout.name} could start at the station or at the backsight"
                self.fault(cause, "Give them a file of their own, with from and to.")
        return used

    def report_unused(
        self, positions: dict[str, int], shared: set[int], sample: list[list[str]]
    ) -> None:
        used = shared | set(positions.values())
        unused = [n for n, heading in enumerate(self.headings) if heading and n not in used]
        unknown = [n for n in unused if meaning(self.headings[n], self.layout)[0] is None]
        if self.layout is not POINTS and not _VALUE_COLUMNS & positions.keys():
            numeric = [quoted(self.headings[n]) for n in unknown if _is_numeric(sample, n)]
            if numeric:
                names = (
                    '"value"'
                    if "value" in self.layout.columns
                    else listing([c for c in self.layout.ordered if c in _VALUE_COLUMNS])
                )
                self.fault(
                    f"{self.layout.name}: no column gives the values, and the numbers under "
                    f"{listing(numeric)} are not used",
                    f"Head the measurements {names}. For planned rows, add it empty.",
                )
        known = sorted({name for one in (self.layout, *self.sharing) for name in one.columns})
        for position in unused:
            heading = self.headings[position]
            hint = suggestion(heading, known) if position in unknown else ""
            text = f"the column {quoted(heading)} is not used. {hint}".strip()
            self.findings.notice(text, self.line, self.file)


def _is_numeric(rows: list[list[str]], position: int) -> bool:
    cells = [row[position] for row in rows if position < len(row) and row[position]]
    return 2 * sum(bool(_NUMERIC.match(cell)) for cell in cells) > len(cells)


def _checked_unit(column: str, unit: str, layout: Layout) -> str:
    unit, angular = quantities.plain(unit), layout.holds_angles(column)
    if column in ("covariance", *COVARIANCES):
        quantities.squared_unit(unit)
    elif column.startswith("sigma") or column.endswith("centring"):
        quantities.sigma("1", angular, unit)
    elif angular:
        if unit not in ("dms", quantities.PACKED):
            quantities.unit_size(unit, quantities.ANGLES)
    elif column not in TEXT_COLUMNS | {"repeats", "cost", "ppm", "setups"}:
        quantities.unit_size(unit, quantities.LENGTHS)
    return unit

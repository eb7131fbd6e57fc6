"""The tables of a network file: their columns, and the other names that people give those."""

import re
from dataclasses import dataclass, field
from functools import cached_property

from adjust.network import HEIGHT, Kind
from adjust.network.kinds import BY_COMPONENT, ROLES, SIGHTED

NOTE = "note"  # free text for the reader of the file
NAME_COLUMNS = frozenset(["name", "at", "from", "to", "set", "group", "block"])
TEXT_COLUMNS = NAME_COLUMNS | {NOTE, "fixed", "datum", "enabled", "part", "covariance"}

_STATION = "at station stn sta standpoint occupied atpoint atpt atstation"
_ALIASES = {
    "name": "id point pt pnt pointid pointname pointno pointnumber ptno ptid "
    "number no nr station stn",
    "at": f"{_STATION} vertex",
    "from": f"frompoint frompt fromid fromstation fromstn start {_STATION} backsight bs",
    "to": "topoint topt toid tostation tostn end target tgt foresight fs",
    "value": "val observed observation obs measured measurement",
    "sigma": "stdev stddev std sd standarddeviation σ",
    "east": "e easting eastings de deast deltae deltaeast",
    "north": "n northing northings dn dnorth deltan deltanorth",
    "height": "h z elevation elev up",
    "up": "u du dup deltau deltaup z dz h dh height",
    "x": "dx",
    "y": "dy",
    "fixed": "fix",
    "set": "setup setid round",
    "repeats": "repeat repetitions reps",
    "length": "dist distance linelength",
    "instrument_height": "hi ih fromdh instheight instht instrumentht",
    "target_height": "ht th hr todh reflectorheight prismheight rodheight rodht targetht",
    "covariance": "cov",
    "centring": "centering",
    NOTE: "notes comment comments remark remarks",
}


def squeezed(heading: str) -> str:
    return re.sub(r"[\s_.\-]+", "", heading).lower()


@dataclass(frozen=True)
class Layout:
    name: str
    kind: Kind | None
    in_order: str  # the columns of a list row
    others: str
    value_names: str = field(default="", kw_only=True)

    @cached_property
    def ordered(self) -> list[str]:
        return self.in_order.split()

    @cached_property
    def columns(self) -> list[str]:
        return [*self.ordered, *self.others.split(), NOTE]

    @cached_property
    def point_columns(self) -> list[str]:
        return [column for column in self.ordered if column in ROLES]

    @property
    def angular(self) -> bool:
        return self.kind is not None and self.kind.angular

    @cached_property
    def _spellings(self) -> dict[str, str]:
        aliases = _ALIASES | {"value": f"{_ALIASES['value']} {self.value_names}"}
        found = {
            alias: column
            for column in reversed(self.columns)
            for alias in aliases.get(column, "").split()
        }
        return found | {squeezed(column): column for column in self.columns}

    def column(self, heading: str) -> str | None:
        return self._spellings.get(squeezed(heading))


_EACH_AXIS = "x y sigma_east sigma_north"


def _layout_of(kind: Kind) -> Layout:
    points, _, _, columns, headings = kind.description
    others = "repeats cost group block" + " centring" * (kind in SIGHTED)
    if kind in BY_COMPONENT:
        others = f"sigma {_EACH_AXIS} sigma_{columns.split()[HEIGHT]} {others} part"
    return Layout(f"{kind.key}s", kind, f"{points} {columns}", others, value_names=headings)


POINTS = Layout(
    "points", None, "name east north height fixed sigma datum", f"{_EACH_AXIS} sigma_height enabled"
)
OBSERVATIONS = tuple(map(_layout_of, Kind))
LAYOUTS = {layout.name: layout for layout in (POINTS, *OBSERVATIONS)}

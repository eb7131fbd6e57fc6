"""The tables of a network file: their columns, and the other names that people give those."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from adjust.network import HEIGHT, Kind
from adjust.network.kinds import BY_COMPONENT, IN_PLAN, ROLES, SIGHTED

NOTE = "note"  # free text for the reader of the file
NAME_COLUMNS = frozenset(["name", "at", "from", "to", "set", "setup", "group", "block", "code"])
_WORD_COLUMNS = (
    "fixed datum enabled held part covariance face type measure frame epoch reference setup_cost"
)
TEXT_COLUMNS = NAME_COLUMNS | {NOTE, *_WORD_COLUMNS.split()}
# The errors of a set-up: each key under `sigmas`, and the column that gives it for one row.
SETUP_SIGMAS = {
    "centring": "centring",
    "instrument_centring": "instrument_centring",
    "target_centring": "target_centring",
    "instrument_height": "sigma_instrument_height",
    "target_height": "sigma_target_height",
}
POINTED = (Kind.DIRECTION, Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE, Kind.DISTANCE)  # in `sights`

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
    "set": "setid round",
    "setup": "setupid setupno occupation",
    "held": "fixed fix",
    "code": "pointcode featurecode description desc",
    "type": "kind obstype",
    "prism_constant": "prism pc prismconst prismoffset",
    "backsight_reading": "backsight bs",
    "intermediate_reading": "intermediate intermediatesight is",
    "foresight_reading": "foresight fs",
    "repeats": "repeat repetitions reps",
    "length": "dist distance linelength",
    "instrument_height": "hi ih fromdh instheight instht instrumentht",
    "target_height": "ht th hr todh reflectorheight prismheight rodheight rodht targetht",
    "instrument_centring": "instrumentcentering",
    "target_centring": "targetcentering",
    "covariance": "cov",
    "latitude": "lat",
    "longitude": "lon long lng",
    "ellipsoidal_height": "ellipsoidheight ellheight ellht",
    "geoid_height": "undulation geoidseparation",
    "deflection_north": "xi",
    "deflection_east": "eta",
    "centring": "centering",
    NOTE: "notes comment comments remark remarks",
}


def squeezed(heading: str) -> str:
    return re.sub(r"[\s_.\-]+", "", heading).lower()


@dataclass(frozen=True, eq=False)
class Layout:
    name: str
    kind: Kind | None
    in_order: str  # the columns of a list row
    others: str
    aliases: dict[str, str] = field(default_factory=dict, kw_only=True)  # in place of the usual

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
        aliases = _ALIASES | self.aliases
        found = {
            alias: column
            for column in reversed(self.columns)
            for alias in aliases.get(column, "").split()
        }
        return found | {squeezed(column): column for column in self.columns}

    def column(self, heading: str) -> str | None:
        return self._spellings.get(squeezed(heading))

    def for_headings(self, headings: Iterable[str]) -> "Layout":
        """In a levelling table, BS and FS name the points unless other columns do."""
        if self.kind is Kind.HEIGHT_DIFFERENCE and {"from", "to"} <= set(
            map(_STAFF.column, headings)
        ):
            return _STAFF
        return self

    def holds_angles(self, column: str) -> bool:
        if column in ("value", "sigma"):
            return self.angular
        if column in ("latitude", "longitude", "deflection_north", "deflection_east"):
            return True
        return any(kind.angular and column.removeprefix("sigma_") == kind.key for kind in POINTED)


_EACH_AXIS = "x y sigma_east sigma_north"


ECEF = ("ecef_x", "ecef_y", "ecef_z")
COVARIANCES, PAIRS = ("xx", "xy", "xz", "yy", "yz", "zz"), ("xy", "xz", "yz")
_GLOBAL = f"latitude longitude ellipsoidal_height {' '.join(ECEF)} frame epoch"
_ANY = "repeats cost group enabled"
_OF_SETUP = " ".join(SETUP_SIGMAS.values())
READINGS = ("backsight_reading", "intermediate_reading", "foresight_reading")


def _layout_of(kind: Kind) -> Layout:
    points, _, _, columns, headings = kind.description
    others = f"{_ANY} block type"
    if kind in BY_COMPONENT:
        others = f"sigma {_EACH_AXIS} sigma_{columns.split()[HEIGHT]} {others} part"
        others += f" {_GLOBAL}" * (kind is Kind.COORDINATE)
    elif kind in SIGHTED:
        others += f" held setup {_OF_SETUP}" + " face" * (kind is Kind.DIRECTION)
        others += " reference" * (kind in IN_PLAN) + " refraction" * (kind is Kind.ZENITH_ANGLE)
    else:
        others += f" held setups {' '.join(READINGS)}"
    aliases = {"value": f"{_ALIASES['value']} {headings}"}
    return Layout(f"{kind.key}s", kind, f"{points} {columns}", others, aliases=aliases)


POINTS = Layout(
    "points",
    None,
    "name east north height fixed sigma datum",
    f"{_EACH_AXIS} sigma_height enabled code {_GLOBAL} geoid_height deflection_north"
    " deflection_east setup_cost",
)
OBSERVATIONS = tuple(map(_layout_of, Kind))
SIGHTS = Layout(
    "sights",
    None,
    f"from to {' '.join(kind.key for kind in POINTED)} instrument_height target_height"
    " setup set prism_constant ppm code",
    f"{' '.join(f'sigma_{kind.key}' for kind in POINTED)} face measure {_ANY} {_OF_SETUP}",
    aliases={kind.key: kind.description.headings for kind in POINTED}
    | {
        "slope_distance": "slopedist sdist slope sd",
        "from": f"frompoint frompt fromid start {_STATION}",
    },
)
BASELINES = Layout(
    "baselines",
    Kind.VECTOR,
    "from to dx dy dz covariance",
    f"{' '.join(COVARIANCES)} sigma sigma_x sigma_y sigma_z"
    f" correlation_{' correlation_'.join(PAIRS)}"
    f" covariance_factor block setup frame epoch instrument_height target_height {_ANY}"
    f" {_OF_SETUP}",
    aliases={f"d{axis}": f"{axis} delta{axis} δ{axis}" for axis in "xyz"}
    | {f"sigma_{axis}": f"s{axis} sd{axis} sigmad{axis}" for axis in "xyz"}
    | {pair: f"c{pair} q{pair} cov{pair}" for pair in COVARIANCES}
    | {f"correlation_{pair}": f"r{pair} corr{pair}" for pair in PAIRS}
    | {
        "setup": "session",
        "instrument_height": "fromantennaheight antennaheightfrom fromheight hi ih",
        "target_height": "toantennaheight antennaheightto toheight ht th",
    },
)
_WORKED_OUT = "rise fall rl reducedlevel hpc hoc"  # the book's own arithmetic
LEVEL_BOOK = Layout(
    "level_book",
    None,
    f"name {' '.join(READINGS)} length",
    "sigma group enabled",
    aliases={NOTE: f"{_ALIASES[NOTE]} {_WORKED_OUT}"},
)
# One table for all kinds, which its `type` column tells apart.
MIXED = Layout(
    "observations",
    None,
    "type from to value sigma",
    " ".join(
        sorted(
            {name for one in OBSERVATIONS for name in one.columns}
            - {"type", "from", "to", "value", "sigma", "name", NOTE, *READINGS, *_GLOBAL.split()}
        )
    ),
)
_STAFF = replace(
    OBSERVATIONS[Kind.HEIGHT_DIFFERENCE],
    aliases=OBSERVATIONS[Kind.HEIGHT_DIFFERENCE].aliases
    | {end: re.sub(r" (back|fore)sight [bf]s", "", _ALIASES[end]) for end in ("from", "to")},
)
LAYOUTS = {
    layout.name: layout for layout in (POINTS, *OBSERVATIONS, BASELINES, SIGHTS, LEVEL_BOOK, MIXED)
}


# What a `type` column may call each kind, besides its name.
_SHORT = {
    Kind.DIRECTION: "dir hz",
    Kind.ANGLE: "ang horizontalangle",
    Kind.AZIMUTH: "az bearing",
    Kind.DISTANCE: "dist hd horizontaldistance",
    Kind.HEIGHT_DIFFERENCE: "dh level levelling leveling",
    Kind.SLOPE_DISTANCE: "sd slope sdistance",
    Kind.ZENITH_ANGLE: "zenith za zangle",
}
TYPES = {
    word: kind
    for kind in Kind
    for word in (squeezed(kind.key), squeezed(f"{kind.key}s"), *_SHORT.get(kind, "").split())
}

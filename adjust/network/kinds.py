"""What each kind of observation is. Readers, writers and reports follow from this table."""

from enum import IntEnum
from typing import NamedTuple

from adjust.network.points import EAST, HEIGHT, NORTH

PLAN, LEVEL, SPACE = (EAST, NORTH), (HEIGHT,), (EAST, NORTH, HEIGHT)
OWN_AXIS = ()  # each component is a row, which needs only the coordinate along it
ROLES = {"name": "at", "at": "at", "from": "start", "to": "end"}  # a point's column in a row


class Description(NamedTuple):
    points: str  # as a file heads them
    unit: str  # rad or m
    needs: tuple[int, ...]  # the coordinates of its points that it depends on
    columns: str  # after the points, in the order of a list
    headings: str = ""  # other names of its value in a CSV file


_TURN = "hz ha hzangle horangle horizangle horizontalangle angle angleright"
_READING = f"direction dir reading horizontaldirection {_TURN}"
_LEVEL_LENGTH = "distance dist length hd hdist hzdist hordist horizdist horizdistance"
_LEVEL_LENGTH += " horizontaldist horizontaldistance"
_RISE = "dh deltah heightdifference heightdiff elevationdifference elevdiff"
_SLOPE = "slopedistance slopedist sdist slope distance dist"
_ZENITH = "zenithangle zenith zen za v va vz vertangle verticalangle"
_RAISED = "value sigma instrument_height target_height"


class Kind(IntEnum):
    DIRECTION = 0, Description("from to", "rad", PLAN, "value sigma set", _READING)
    ANGLE = 1, Description("at from to", "rad", PLAN, "value sigma", _TURN)
    AZIMUTH = 2, Description("from to", "rad", PLAN, "value sigma", "azimuth az bearing")
    DISTANCE = 3, Description("from to", "m", PLAN, "value sigma", _LEVEL_LENGTH)
    HEIGHT_DIFFERENCE = 4, Description("from to", "m", LEVEL, "value sigma length", _RISE)
    SLOPE_DISTANCE = 5, Description("from to", "m", SPACE, _RAISED, _SLOPE)
    ZENITH_ANGLE = 6, Description("from to", "rad", SPACE, _RAISED, _ZENITH)
    VECTOR = 7, Description("from to", "m", OWN_AXIS, "east north up covariance")
    COORDINATE = 8, Description("name", "m", OWN_AXIS, "east north height covariance")

    description: Description

    def __new__(cls, number: int, description: Description | None = None) -> "Kind":
        kind = int.__new__(cls, number)
        vars(kind).update(_value_=number, description=description)
        return kind

    @property
    def key(self) -> str:
        """The name in JSON, such as `slope_distance`."""
        return self.name.lower()

    @property
    def label(self) -> str:
        """The name in a sentence, such as "slope distance"."""
        return self.key.replace("_", " ")

    @property
    def angular(self) -> bool:
        return self.description.unit == "rad"


def _needing(*needs: tuple[int, ...]) -> tuple[Kind, ...]:
    return tuple(kind for kind in Kind if kind.description.needs in needs)


BY_COMPONENT = _needing(OWN_AXIS)
LINEAR = _needing(LEVEL, OWN_AXIS)
SIGHTED = _needing(PLAN, SPACE)  # from an instrument that is centred over a point
IN_PLAN, IN_SPACE = _needing(PLAN), _needing(SPACE)
RAYS = tuple(kind for kind in IN_PLAN if kind.angular)
LENGTHS = tuple(kind for kind in SIGHTED if not kind.angular)

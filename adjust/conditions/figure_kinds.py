"""The kinds of figure, and one figure as it is found."""

from enum import StrEnum
from typing import NamedTuple

WELL_SHAPED = 0.4  # a figure of less firmness would nearly repeat earlier ones


class FigureKind(StrEnum):
    REPEAT = "repeat"
    STATION = "station"
    HORIZON = "horizon"
    TRIANGLE = "triangle"
    POLYGON = "polygon"
    AZIMUTH = "azimuth"
    SIDE = "side"
    BASE = "base"
    ANSERMET = "ansermet"
    MIXED_TRIANGLE = "mixed_triangle"
    POSITION = "position"
    SLOPE_TRIANGLE = "slope_triangle"
    LEVEL_LOOP = "level_loop"
    HEIGHT_LOOP = "height_loop"
    VECTOR_LOOP = "vector_loop"
    MARK_DISTANCE = "mark_distance"
    MARK_ANGLE = "mark_angle"
    MARK_HEIGHT = "mark_height"
    CONTROL_DISTANCE = "control_distance"
    RESECTION = "resection"
    THREE_RAYS = "three_rays"
    GENERAL = "general"


class Unit(StrEnum):
    RADIAN = "rad"
    METRE = "m"
    RATIO = "1"


class Figure(NamedTuple):
    kind: FigureKind
    unit: Unit
    node: int  # on the recorder: the misclosure
    points: tuple[int, ...] = ()  # in the figure's own order, if it has one


def firmness(closing: float, weightiest: float, terms: int) -> float:
    """How much the closing observation weighs in its figure. In a long one, it must weigh less."""
    return closing / weightiest * max(terms, 8)

"""Between the ways in which files count angles and axes, and the one way of `Network`."""

import math

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.network import HEIGHT, Kind
from adjust.network.kinds import RAYS
from adjust.network.units import COMPASS, wrap_positive

AXES = ("ne", "en", "sw", "ws", "se", "es", "nw", "wn")  # where x points, then y


def axis_order(axes: str) -> tuple[Ints, Ints]:
    """For x, y and z: the network's axis, and its sign."""
    (x_axis, x_sign), (y_axis, y_sign) = COMPASS[axes[0]], COMPASS[axes[1]]
    return np.array([x_axis, y_axis, HEIGHT]), np.array([x_sign, y_sign, 1])


def turns_clockwise(axes: str) -> bool:
    """From x to y."""
    return axes in "neswn"


def from_xyz(xyz: Floats, axes: str) -> Floats:
    order, signs = axis_order(axes)
    return (xyz * signs + 0.0)[:, order]  # adding zero removes the sign of -0


def to_xyz(coordinates: Floats, axes: str) -> Floats:
    order, signs = axis_order(axes)
    return coordinates[:, order] * signs + 0.0


def angle_columns(kind: Kind, values: Floats, clockwise: bool = True) -> dict[str, Floats | Ints]:
    """`value` and `sense` of angles as a file gives them."""
    values = wrap_positive(values)
    if kind not in RAYS and (face_two := values > math.pi).any():
        turned = np.where(face_two, math.tau - values, values)
        return {"value": turned, "sense": np.where(face_two, -1, 1)}
    if kind not in RAYS or clockwise:
        return {"value": values}
    return {"value": wrap_positive(-values), "sense": np.array(-1)}

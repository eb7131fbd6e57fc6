"""What DynAdjust's files hold, as columns. Both forms are read into this."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from adjust.arrays import Bools, Floats, Ints

Texts = NDArray[np.object_]
DEFAULT_FRAME, DEFAULT_EPOCH = "GDA2020", "01.01.2020"
CLUSTERS, ANGLES = "GXY", "ABDKVZ"
SCALES = ("Vscale", "Pscale", "Lscale", "Hscale")


@dataclass(frozen=True)
class Stations:
    line: Ints
    name: Texts
    constraints: Texts
    system: Texts  # LLH, LLh, UTM or XYZ
    values: Floats  # (n, 3), as written
    zone: Texts
    description: Texts


@dataclass(frozen=True)
class Scalars:
    """A row for each measured number. A direction's `second` is its target."""

    line: Ints
    letter: Texts
    ignored: Bools
    first: Texts
    second: Texts
    third: Texts
    value: Floats  # metres or radians
    sigma: Floats  # metres or arcseconds
    instrument_height: Floats
    target_height: Floats
    direction_set: Ints


@dataclass(frozen=True)
class Members:
    """A row for each baseline or position. Those of one cluster are adjacent."""

    line: Ints
    cluster: Ints
    letter: Texts
    ignored: Bools
    first: Texts
    second: Texts
    system: Texts  # of a position
    frame: Texts
    epoch: Texts
    scales: Floats  # (n, 4)
    values: Floats  # (n, 3)
    own: Floats  # (n, 6): the upper triangle of its covariance
    pairs: Ints  # (m, 2): a member, and a later one
    between: Floats  # (m, 3, 3)


@dataclass
class Content:
    frame: str
    epoch: str
    stations: Stations | None = None
    measurements: tuple[Scalars, Members] | None = None

"""What a network file says besides its points and observations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RelativeTolerance:
    """A limit on the major semi-axis of the 95% relative ellipse between two points."""

    constant: float
    proportional: float  # 1 ppm is 1e-6
    quadrature: bool = False  # otherwise the two parts add linearly
    pairs: tuple[tuple[str, str], ...] = ()  # none: every observed line
    preset: str | None = None


@dataclass(frozen=True)
class Settings:
    """Lengths are in metres. The two units say how to show values, not how they are held."""

    name: str = ""
    description: str = ""
    angle_unit: str = "gon"  # gon, deg or dms
    length_unit: str = "m"  # m, ft or us_ft
    method: str = "parametric"  # or conditions
    scaled_by: str = "aposteriori"  # or apriori
    dimension: int | None = None  # None: whatever the observations reach

    crs: str | None = None
    geoid_height: float = 0.0
    refraction: float = 0.13
    distances_on: str = "ground"  # ground, ellipsoid or grid
    reduced: bool = False  # the observations are in the grid already

    axes: str | None = None  # gama-local's axes-xy, such as "sw"; results then give x, y, z too

    confidence: float = 0.95  # of ellipses and the global test
    significance: float = 0.001  # of the test of one observation
    power: float = 0.8
    point_tolerance: float | None = None  # limit on the point error
    relative_tolerance: RelativeTolerance | None = None

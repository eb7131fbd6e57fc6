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
class ClosureLimits:
    """None where the file sets no limit."""

    traverse_ratio: float | None = None  # the least N of 1:N, with balanced angles
    traverse_angle: float | None = None  # times the root of the number of angles
    level_loop: float | None = None  # times the root of the length in kilometres
    vector_loop: RelativeTolerance | None = None


ANY_HEIGHT = float("nan")  # as `stated`: one error of all heights
HEIGHTS = ("instrument_height", "target_height")
PARAMETER_KINDS = (
    *("scale", "constant", "index", "refraction", *HEIGHTS),
    *("vector_scale", "vector_rotation"),
)
_LABELS = {
    "constant": "additive constant",
    "index": "index error",
    "refraction": "coefficient of refraction",
}
ROTATION_AXES = ("up", "east", "north")


@dataclass(frozen=True)
class Parameter:
    """A further unknown. It acts on all rows that it can, or on those that its fields choose."""

    kind: str
    group: str | None = None
    at: str | None = None  # the station
    to: str | None = None  # the target
    axis: str | None = None  # of a rotation
    # Set by the adjustment:
    setup: int | None = None  # of an instrument height, as in `Observations.setup`
    stated: float = 0.0  # the height or the coefficient that the file gives
    spelt_out: bool = False  # a height then acts only on the rows that state it
    change: float = 0.0  # from that, as estimated so far

    @property
    def label(self) -> str:
        name = _LABELS.get(self.kind, self.kind.replace("_", " "))
        limits = {"about": self.axis, "of group": self.group, "at": self.at, "to": self.to}
        return " ".join([name, *(f"{word} {value}" for word, value in limits.items() if value)])


IF_FAILED = "if_failed"  # errors are scaled only by a variance factor that is too high
LOCAL = "local"  # in place of a CRS: the job's own grid on a round earth


@dataclass(frozen=True)
class Settings:
    """Lengths are in metres. The two units say how to show values, not how they are held."""

    name: str = ""
    description: str = ""
    angle_unit: str = "gon"  # gon, deg or dms
    length_unit: str = "m"  # m, ft or us_ft
    method: str = "parametric"  # or conditions
    scaled_by: str = "aposteriori"  # or apriori, or IF_FAILED
    dimension: int | None = None  # None: whatever the observations reach

    crs: str | None = None
    scale_factor: float = 1.0  # of a local grid, at its reference height
    reference_height: float | None = None  # by default, the mean of the control
    geoid_height: float = 0.0
    refraction: float = 0.13
    distances_on: str = "ground"  # ground, ellipsoid or grid
    azimuths_from: str = "true_north"  # or grid
    setup_errors: str | None = None  # shared or independent; by default, shared in `sights`
    parameters: tuple[Parameter, ...] = ()
    reduced: bool = False  # the observations are in the grid already

    axes: str | None = None  # gama-local's axes-xy, such as "sw"; results then give x, y, z too

    confidence: float = 0.95  # of ellipses and the global test
    significance: float = 0.001  # of the test of one observation
    power: float = 0.8
    point_tolerance: float | None = None  # limit on the point error
    relative_tolerance: RelativeTolerance | None = None
    closure_limits: ClosureLimits = ClosureLimits()

    geoid: str | None = None  # the path of a grid
    height_reduction: bool = True  # of a local grid; otherwise each length stays at its own height
    centring_on_slopes: str = "whole"  # or projected, for independent rows
    setup_cost: float | None = None  # in a plan, unless the point has its own
    movement_tolerance: float | None = None  # that two epochs of a plan must be able to show
    date: str | None = None  # of the survey, as written
    # Set while reading:
    working_grid: str | None = None  # as WKT, where the crs is not projected
    baseline_axes: tuple[float, ...] = ()  # three rows: geocentric unit vectors east, north and up
    has_gnss_heights: bool = False  # an ellipsoidal height is fixed or observed

    @property
    def grid(self) -> str | None:
        """The CRS of east and north."""
        return self.working_grid or self.crs

"""Data lines from planted truth, for a local job: plane, with curvature in its zenith angles."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

import adjust
from tests.formats.samples import write

TRUTH = {
    "A": (1000.0, 2000.0, 100.0),
    "B": (1300.0, 2050.0, 112.0),
    "C": (1350.0, 2400.0, 131.0),
    "D": (950.0, 2330.0, 95.0),
}
SIZES = {"Meters": 1.0, "FeetUS": 1200 / 3937, "FeetInt": 0.3048}
KEYS = {
    "adjustment_type": "3D",
    "local_or_grid_adjustment": 0,
    "coordinate_order": "NE",
    "index_of_refraction": 0.07,
    "distance_std_err": 0.002,
    "edm_ppm": 3,
    "angle_std_err": 2,
    "direction_std_err": 1.5,
    "azimuth_std_err": 3,
    "zenith_std_err": 4,
    "delta_elev_std_err": 0.01,
    "instrument_centering_error": 0.001,
    "target_centering_error": 0.002,
    "vertical_centering_error": 0.003,
    "level_std_err": 0.00005,
}


def dms(angle):
    ticks = round(math.degrees(abs(angle)) * 36e7)
    sign = "-" * (angle < 0)
    return (
        f"{sign}{ticks // 360_000_000}-{ticks // 6_000_000 % 60:02}-{ticks % 6_000_000 / 1e5:08.5f}"
    )


@dataclass(frozen=True)
class Book:
    """In a template, {ang:ABC} is the angle at A from B to C, and so on for each method."""

    unit: str = "Meters"
    angles: str = "DMS"
    refraction: float = 0.07
    scale: float = 1.0  # that the lengths still need
    prism: float = 0.0

    def but(self, **changes):
        return replace(self, **changes)

    def length(self, metres):
        return f"{metres / SIZES[self.unit]:.7f}"

    def turn(self, angle):
        angle %= math.tau
        return dms(angle) if self.angles == "DMS" else f"{angle * 200 / math.pi:.9f}"

    def line(self, ends, lift=0.0):
        east, north, up = np.subtract(TRUTH[ends[-1]], TRUTH[ends[0]])
        return math.hypot(east, north) / self.scale, math.atan2(east, north), up + lift

    def ne(self, name):
        return f"{self.length(TRUTH[name][1])} {self.length(TRUTH[name][0])}"

    def en(self, name):
        return " ".join(self.ne(name).split()[::-1])

    def h(self, name):
        return self.length(TRUTH[name][2])

    def m(self, text):
        return self.length(float(text))

    def az(self, ends, turn=0.0):
        return self.turn(self.line(ends)[1] + turn)

    def az2(self, ends):
        return self.az(ends, math.pi)

    def ang(self, ends):
        return self.az(ends, -self.line(ends[:2])[1])

    def d(self, ends):
        return self.length(self.line(ends)[0] - self.prism)

    def dh(self, ends):
        return self.length(self.line(ends)[2])

    def dv(self, ends):
        return f"{self.d(ends)} {self.length(self.line(ends, -0.3)[2])}"

    def sz(self, ends, face=1):
        """With an instrument 0.3 m above its target."""
        level, _, up = self.line(ends, -0.3)
        zenith = math.atan2(level, up) + (0.5 - self.refraction) * level / 6_371_000
        return f"{self.length(math.hypot(level, up) - self.prism)} {self.turn(face * zenith)}"

    def sz2(self, ends):
        return self.sz(ends, -1)

    def s(self, ends):
        return self.sz(ends).split()[0]

    def z(self, ends):
        return self.sz(ends).split()[1]

    def fill(self, template):
        template = template.replace("HI/HT", "{m:1.6}/{m:1.3}").replace("; ", "\n")
        return re.sub(r"{(\w+):(.*?)}", lambda it: getattr(self, it[1])(it[2]), template) + "\n"

    def project(self, files=("job.dat",), more="", **keys):
        keys = KEYS | {"linear_units": self.unit, "angle_output_units": self.angles} | keys
        lines = "".join(f"{key}   {value}\n" for key, value in keys.items())
        listed = "".join(f'3 "{name}"\n' for name in files)
        return f'*STAR*NET 3\n[Adjustment]\n{lines}{more}\n[DataFileList]\n2 "off.dat"\n{listed}'

    def load(self, folder, template, **keys):
        texts = {"job.snproj": self.project(**keys), "job.dat": self.fill(template)}
        return adjust.load(write(folder, texts))


def assert_truth(result, axes=3):
    points = result.points
    found = np.column_stack([points.east, points.north, points.height])
    found = found[[list(points.names).index(name) for name in TRUTH], :axes]
    np.testing.assert_allclose(found, np.array(list(TRUTH.values()))[:, :axes], rtol=0, atol=2e-5)
    assert result.summary.weighted_square_sum < 1e-3

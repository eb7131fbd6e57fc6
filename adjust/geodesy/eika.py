"""Short geodesics by Legendre's theorem, after Eika (1944).

The auxiliary point has the first point's latitude and the second's longitude. With the two
points it makes a triangle, which is solved in the plane after taking a third of the spherical
excess from each angle. Signed sides and angles cover all four quadrants.

Both problems stay within 1 mm and 0.001″ of the exact geodesic up to 128 km and ±70° latitude.
"""

import math
from dataclasses import dataclass

import numpy as np

from adjust.errors import NoSolutionError, Notice
from adjust.geodesy.ellipsoid import Ellipsoid
from adjust.geodesy.geodesics import Geodesic, as_azimuth, check_latitudes, exact_inverse
from adjust.network.units import ARCSEC, DEGREE, KILOMETRE

LONGEST_LINE = 128 * KILOMETRE
HIGHEST_LATITUDE = 70 * DEGREE
SETTLED = 1e-14  # radians; 0.06 µm on the ground
MOST_ITERATIONS = 200


@dataclass(frozen=True)
class EikaTriangle:
    """The intermediate values, in metres and radians."""

    half_convergence: float  # δ, between the parallel and the side a
    parallel_side: float  # a, the geodesic to the auxiliary point; positive to the east
    meridian_side: float  # b, from there along the meridian; positive to the north
    excess: float  # ε

    @property
    def included_angle(self) -> float:
        """Of the plane triangle, between a and b."""
        return math.pi / 2 - self.half_convergence - self.excess / 3

    @property
    def third_side(self) -> tuple[float, float]:
        """Its components along a and across it."""
        a, b, angle = self.parallel_side, self.meridian_side, self.included_angle
        return a - b * math.cos(angle), b * math.sin(angle)

    @property
    def plane_angle(self) -> float:
        """β, opposite b."""
        along, across = self.third_side
        return math.atan2(across, along)

    def back_azimuth(self, azimuth: float) -> float:
        return as_azimuth(azimuth + math.pi + 2 * self.half_convergence + self.excess)


def _radii(ellipsoid: Ellipsoid, latitude: float) -> tuple[float, float]:
    at = np.array(latitude)
    return float(ellipsoid.meridian_radius(at)), float(ellipsoid.normal_radius(at))


def _meridian_arc_per_radian(ellipsoid: Ellipsoid, latitude: float, rise: float) -> float:
    middle = latitude + rise / 2
    bulge = ellipsoid.eccentricity_squared * rise**2 * math.cos(2 * middle) / 8
    return _radii(ellipsoid, middle)[0] * (1 + bulge)


def _triangle(ellipsoid: Ellipsoid, latitude: float, rise: float, span: float) -> EikaTriangle:
    """For a line whose latitude grows by `rise` and whose longitude grows by `span`."""
    delta = math.atan(math.tan(span / 2) * math.sin(latitude))
    a = 2 * _radii(ellipsoid, latitude)[1] * math.asin(math.sin(span / 2) * math.cos(latitude))
    b = rise * _meridian_arc_per_radian(ellipsoid, latitude, rise)
    radius_squared = math.prod(_radii(ellipsoid, latitude + rise / 3))
    excess = a * b * math.cos(delta) / (2 * radius_squared)
    return EikaTriangle(delta, a, b, excess * (1 + (a * a + b * b) / (12 * radius_squared)))


def eika_inverse(
    ellipsoid: Ellipsoid, latitude1: float, longitude1: float, latitude2: float, longitude2: float
) -> tuple[Geodesic, EikaTriangle]:
    check_latitudes(latitude1, latitude2)
    span = math.remainder(longitude2 - longitude1, math.tau)
    triangle = _triangle(ellipsoid, latitude1, latitude2 - latitude1, span)
    azimuth = as_azimuth(triangle.included_angle - triangle.plane_angle)
    distance, back = math.hypot(*triangle.third_side), triangle.back_azimuth(azimuth)
    return Geodesic(latitude1, longitude1, latitude2, longitude2, distance, azimuth, back), triangle


def eika_direct(
    ellipsoid: Ellipsoid, latitude: float, longitude: float, azimuth: float, distance: float
) -> tuple[Geodesic, EikaTriangle]:
    """Start on the sphere of radius N, and solve the triangle for a and b until they settle."""
    check_latitudes(latitude)
    normal_radius = _radii(ellipsoid, latitude)[1]
    arc, sine, cosine = distance / normal_radius, math.sin(latitude), math.cos(latitude)
    northward = math.sin(arc) * math.cos(azimuth)
    span = math.atan2(math.sin(arc) * math.sin(azimuth), cosine * math.cos(arc) - sine * northward)
    rise = arc * math.cos(azimuth)
    for _ in range(MOST_ITERATIONS):
        triangle = _triangle(ellipsoid, latitude, rise, span)
        included = triangle.included_angle
        a = distance * math.sin(2 * included - azimuth) / math.sin(included)
        b = distance * math.sin(included - azimuth) / math.sin(included)
        half_span_sine = math.sin(a / (2 * normal_radius)) / cosine
        if not abs(half_span_sine) <= 1 or not abs(latitude + rise) <= math.pi:
            break
        before = rise, span
        rise = b / _meridian_arc_per_radian(ellipsoid, latitude, rise)
        span = 2 * math.asin(half_span_sine)
        if math.dist(before, (rise, span)) < SETTLED and abs(latitude + rise) <= math.pi / 2:
            end = latitude + rise, math.remainder(longitude + span, math.tau)
            back = triangle.back_azimuth(azimuth)
            return Geodesic(
                latitude, longitude, *end, distance, as_azimuth(azimuth), back
            ), triangle
    raise NoSolutionError(
        "Eika's iteration does not settle: the line is too long or too near a pole\n"
        "  Use the exact method."
    )


def range_notices(ellipsoid: Ellipsoid, line: Geodesic) -> list[Notice]:
    """Outside the method's range, a warning with this line's actual error."""
    ends = line.latitude1, line.longitude1, line.latitude2, line.longitude2
    exact = exact_inverse(ellipsoid, *ends)
    too_long = round(max(line.distance, exact.distance), 3) > LONGEST_LINE
    if not too_long and max(abs(line.latitude1), abs(line.latitude2)) <= HIGHEST_LATITUDE:
        return []
    turn = abs(math.remainder(line.azimuth - exact.azimuth, math.tau))
    text = (
        f"This line is outside the range of Eika's method ({LONGEST_LINE / KILOMETRE:.0f} km, "
        f"±{HIGHEST_LATITUDE / DEGREE:.0f}° latitude). It differs from the exact geodesic by "
        f"{abs(line.distance - exact.distance):.4f} m and {turn / ARCSEC:.4f}″."
    )
    return [Notice(text, warning=True)]

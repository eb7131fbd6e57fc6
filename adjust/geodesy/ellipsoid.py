"""The ellipsoid of revolution: its radii of curvature, and points on it."""

from dataclasses import dataclass

import numpy as np

from adjust.arrays import Floats


@dataclass(frozen=True)
class Ellipsoid:
    name: str
    major: float  # semi-axis, in metres
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def normal_radius(self, latitude: Floats) -> Floats:
        """N = a / √(1 − e² sin²φ), the radius of curvature from east to west."""
        return self.major / np.sqrt(1 - self.eccentricity_squared * np.sin(latitude) ** 2)

    def meridian_radius(self, latitude: Floats) -> Floats:
        """M = N³ (1 − e²) / a²."""
        return self.normal_radius(latitude) ** 3 * (1 - self.eccentricity_squared) / self.major**2

    def mean_radius(self, latitude: Floats) -> Floats:
        """Gauss's radius √(MN)."""
        return np.sqrt(self.meridian_radius(latitude) * self.normal_radius(latitude))

    def geocentric(self, up: Floats) -> Floats:
        """X, Y and Z, shape (3, n), of the surface points that have these unit normals."""
        position = up * (self.major / np.sqrt(1 - self.eccentricity_squared * up[2] ** 2))
        position[2] *= 1 - self.eccentricity_squared
        return position

    def position(self, longitude: Floats, latitude: Floats, height: Floats | float) -> Floats:
        """X, Y and Z, shape (3, n)."""
        up = horizon(longitude, latitude)[2]
        return self.geocentric(up) + height * up

    def geodetic(self, position: Floats) -> Floats:
        """Longitude, latitude and height, shape (3, n). Each round gains a factor of e²."""
        (x, y, z), squared = position, self.eccentricity_squared
        radius, latitude = np.hypot(x, y), np.zeros_like(z)
        for _ in range(8):
            latitude = np.arctan2(
                z + squared * self.normal_radius(latitude) * np.sin(latitude), radius
            )
        height = (
            radius * np.cos(latitude)
            + z * np.sin(latitude)
            - self.major**2 / self.normal_radius(latitude)
        )
        return np.array([np.arctan2(y, x), latitude, height])


def horizon(longitude: Floats, latitude: Floats) -> Floats:
    """Geocentric unit vectors towards east, north and up: shape (direction, XYZ, n)."""
    sin_lon, cos_lon = np.sin(longitude), np.cos(longitude)
    sin_lat, cos_lat = np.sin(latitude), np.cos(latitude)
    return np.array(
        [
            [-sin_lon, cos_lon, np.zeros_like(sin_lon)],
            [-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat],
            [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat],
        ]
    )


def geographic(up: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude of normals of any length, shape (3, n)."""
    return np.arctan2(up[1], up[0]), np.arctan2(up[2], np.hypot(up[0], up[1]))

"""A grid for a network that is given by latitude and longitude.

It is stereographic: conformal, and whole but for one point. So it serves at any extent, across
180° and at the poles. No result depends on where its centre is.
"""

import numpy as np

from adjust.arrays import Floats
from adjust.geodesy.ellipsoid import geographic, horizon
from adjust.geodesy.frames import Frame

_TRIED_CENTRES = 500


def middle(longitude: Floats, latitude: Floats) -> tuple[float, float]:
    """In radians. For points all round the globe, it is opposite the widest gap among them."""
    normals = horizon(longitude, latitude)[2]
    centre = normals.sum(axis=1)
    if (centre @ normals).min() <= 0:
        tried = np.random.default_rng(0).normal(size=(_TRIED_CENTRES, 3))
        tried /= np.linalg.norm(tried, axis=1)[:, None]
        centre = max(tried, key=lambda one: (one @ normals).min())
    east, north = geographic(centre)
    return float(east), float(north)


def working_grid(frame: Frame, longitude: Floats, latitude: Floats) -> str:
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import StereographicConversion

    east, north = np.degrees(middle(longitude, latitude)).round(4).tolist()
    conversion = StereographicConversion(north, east)
    return ProjectedCRS(conversion, frame.name, geodetic_crs=frame.geographic).to_wkt()

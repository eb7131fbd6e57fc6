"""The lines of equal distortion as GeoJSON."""

import numpy as np

from adjust.arrays import offsets
from adjust.errors import Notice
from adjust.geodesy.isolines import QUANTITIES, DistortionMap
from adjust.geodesy.wgs84 import cut_at_antimeridian, to_wgs84

DEGREE_DECIMALS = 7  # a centimetre


def map_geojson(chart: DistortionMap, crs: str) -> tuple[dict[str, object], list[Notice]]:
    """A MultiLineString for each level."""
    measure, features, notices = QUANTITIES[chart.quantity], [], {}
    for line in chart.lines:
        places, doubts = to_wgs84(crs, np.concatenate(line.pieces))
        notices.update(dict.fromkeys(doubts))
        ends = offsets(np.array([len(piece) for piece in line.pieces]))[1:-1]
        paths = (path[np.isfinite(path[:, 0])] for path in np.split(places, ends))
        pieces = [one for path in paths for one in cut_at_antimeridian(path.round(DEGREE_DECIMALS))]
        level = float(f"{line.level / measure.unit:z.12g}")
        properties = {"quantity": chart.quantity, "level": level, "unit": measure.unit_name}
        geometry = {"type": "MultiLineString", "coordinates": pieces}
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}, list(notices)

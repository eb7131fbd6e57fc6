"""A geodesic as text and JSON."""

import math
from dataclasses import asdict

from adjust.geodesy.eika import EikaTriangle
from adjust.geodesy.ellipsoid import Ellipsoid
from adjust.geodesy.geodesics import Geodesic
from adjust.network.display import dms, number
from adjust.network.units import ARCSEC
from adjust.report.shared.json_stream import FORMAT
from adjust.report.shared.text import table


def geodesic_json(
    ellipsoid: Ellipsoid, line: Geodesic, triangle: EikaTriangle | None
) -> dict[str, object]:
    values = asdict(line)
    document: dict[str, object] = {
        "format": FORMAT,
        "method": "eika" if triangle else "exact",
        "ellipsoid": asdict(ellipsoid),
        **values,
        "degrees": {key: math.degrees(angle) for key, angle in values.items() if key != "distance"},
    }
    if triangle:
        document["eika"] = asdict(triangle) | {"plane_angle": triangle.plane_angle}
    return document


def geodesic_text(ellipsoid: Ellipsoid, line: Geodesic, triangle: EikaTriangle | None) -> str:
    angles = (
        ("latitude 1", line.latitude1, 5),
        ("longitude 1", line.longitude1, 5),
        ("latitude 2", line.latitude2, 5),
        ("longitude 2", line.longitude2, 5),
        ("azimuth", line.azimuth, 4),
        ("back azimuth", line.back_azimuth, 4),
    )
    rows = [
        (name, dms(angle, places), number(math.degrees(angle), 9)) for name, angle, places in angles
    ]
    method = "Eika's method" if triangle else "exact"
    parts = [
        f"Geodesic on {ellipsoid.name} ({method}): {line.distance:.4f} m",
        table(("", "d-m-s", "degrees"), rows, "<>>"),
    ]
    return "\n\n".join([*parts, _triangle_text(triangle)] if triangle else parts)


def _triangle_text(triangle: EikaTriangle) -> str:
    rows = (
        (
            "2δ",
            "convergence along the side a",
            number(2 * triangle.half_convergence / ARCSEC, 4),
            "arcsec",
        ),
        ("a", "side towards the east", number(triangle.parallel_side, 4), "m"),
        ("b", "side along the meridian", number(triangle.meridian_side, 4), "m"),
        ("ε", "spherical excess", number(triangle.excess / ARCSEC, 4), "arcsec"),
        ("β", "plane angle opposite b", dms(triangle.plane_angle, 4), "d-m-s"),
    )
    return table(("", "Eika's triangle", "", ""), rows, "<<><")

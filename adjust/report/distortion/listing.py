"""Distortion at a point, of a parcel and over a map: text and JSON."""

import math
from dataclasses import asdict

import numpy as np

from adjust.geodesy.distortion import ParcelArea, PointDistortion
from adjust.geodesy.isolines import QUANTITIES, DistortionMap
from adjust.geodesy.projection import Projection
from adjust.network.display import dms, number
from adjust.network.units import ARCSEC, DEGREE, PPM
from adjust.report.shared.text import table


def point_json(point: PointDistortion) -> dict[str, object]:
    scales = {name: float(value) for name, value in asdict(point.tissot).items()}
    place = ("east", "north", "latitude", "longitude", "height", "height_factor")
    return {
        **{name: getattr(point, name) for name in place},
        **{
            f"{name}_scale": scales[name]
            for name in ("meridian", "parallel", "major", "minor", "area")
        },
        "angular_distortion": scales["angle"],
        "major_bearing": scales["major_bearing"],
        "convergence": scales["convergence"],
    }


def point_text(projection: Projection, point: PointDistortion) -> str:
    tissot = point.tissot
    scales = [("length", tissot.major, 1)]
    if tissot.angle > 0:
        scales = [
            ("length along the meridian", tissot.meridian, 1),
            ("length along the parallel", tissot.parallel, 1),
            ("length, largest", tissot.major, 1),
            ("length, least", tissot.minor, 1),
        ]
    header = ["", "grid / ellipsoid", "ppm"] + ["grid / ground", "ppm"] * (point.height is not None)
    rows = [
        [name, *_ratio(float(scale)), *_ratio(float(scale) * point.height_factor**power)][
            : len(header)
        ]
        for name, scale, power in [*scales, ("area", tissot.area, 2)]
    ]
    east, north = point.east / projection.unit, point.north / projection.unit
    facts = [
        f"Largest distortion of an angle: {tissot.angle / ARCSEC:.2f} arcsec",
        f"Meridian convergence: {dms(float(tissot.convergence))} (from true to grid north)",
    ]
    if tissot.angle > 0:
        facts.insert(1, f"Grid bearing of the largest scale: {tissot.major_bearing / DEGREE:.1f}°")
    if point.height is not None:
        factor, ppm = _ratio(point.height_factor)
        facts.append(f"Height factor, {point.height:g} m above the ellipsoid: {factor} ({ppm} ppm)")
    place = (
        f"At east {east:z.3f}, north {north:z.3f} ({projection.unit_name}); "
        f"latitude {dms(point.latitude)}, longitude {dms(point.longitude)}"
    )
    return "\n\n".join([place, table(header, rows, "<>>>>"), "\n".join(facts)])


def _ratio(ratio: float) -> tuple[str, str]:
    return number(ratio, 8), number((ratio - 1) / PPM, 2, signed=True)


def parcel_json(parcel: ParcelArea) -> dict[str, object]:
    areas = {f"{name}_area": getattr(parcel, name) for name in ("grid", "ellipsoid", "ground")}
    return {"corners": parcel.corners, "height": parcel.height, **areas}


def parcel_text(projection: Projection, parcel: ParcelArea) -> str:
    areas = [("in the grid", parcel.grid), ("on the ellipsoid", parcel.ellipsoid)]
    if parcel.ground is not None:
        areas.append((f"on the ground, {parcel.height:.0f} m above it", parcel.ground))
    units = {"m²": 1.0} | (
        {} if projection.unit == 1 else {f"{projection.unit_name}²": projection.unit**2}
    )
    rows = [
        [name, *(number(area / size, 2) for size in units.values()), _ratio(area / parcel.grid)[1]]
        for name, area in areas
    ]
    title = f"Area of the parcel with {parcel.corners:,} corners"
    return f"{title}\n\n" + table(["", *units, "ppm of the grid area"], rows, "<>>>")


def map_json(chart: DistortionMap) -> dict[str, object]:
    return {
        "quantity": chart.quantity,
        "height": chart.height,
        "bounds": dict(zip(("west", "south", "east", "north"), chart.bounds, strict=True)),
        "least": float(np.nanmin(chart.values)),
        "most": float(np.nanmax(chart.values)),
        "levels": [line.level for line in chart.lines],
    }


def map_title(chart: DistortionMap) -> str:
    at_height = "" if chart.height is None else f", {chart.height:g} m above the ellipsoid"
    return QUANTITIES[chart.quantity].label + at_height


def map_text(chart: DistortionMap) -> str:
    measure = QUANTITIES[chart.quantity]
    west, south, east, north = (f"{math.degrees(side):.5g}°" for side in chart.bounds)
    least, most = (pick(chart.values) / measure.unit for pick in (np.nanmin, np.nanmax))
    levels = ", ".join(f"{line.level / measure.unit:z.8g}" for line in chart.lines)
    return (
        f"{map_title(chart)}: {least:+z.1f} to {most:+z.1f} {measure.unit_name}\n"
        f"  between longitudes {west} and {east}, latitudes {south} and {north}\n"
        f"  lines at {levels or 'no level'}"
    )

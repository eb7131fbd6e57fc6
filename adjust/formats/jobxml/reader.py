"""Reads the pointings of a Trimble field book, which is always in metres and degrees."""

from dataclasses import replace

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.formats.inclusion import Inclusion
from adjust.formats.instruments.account import STORED, Account
from adjust.formats.instruments.job import Job
from adjust.formats.instruments.pointings import Pointings, Setups
from adjust.formats.text.findings import Findings
from adjust.formats.text.xml_index import Elements, XmlIndex
from adjust.network import Network
from adjust.network.units import DEGREE, PPM

_OFFSETS = ("AngleOffset", "DistanceOffset", "DualPrismOffset", "CircularObject", "RemoteObject")
_NOT_READ = {
    "GNSS vectors are not read from JobXML": ("ECEFDeltas",),
    "levelling is not read from JobXML": ("LevelData", "ReducedLevelData"),
    "it is no circle reading": ("Polar", "LaserOffset"),
}
_PRECISIONS = {
    "directions": ("HorizontalAnglePrecision", "HorizontalCircleStandardError", DEGREE),
    "zenith_angles": ("VerticalAnglePrecision", "VerticalCircleStandardError", DEGREE),
    "slope_distances": ("EDMPrecision", "EDMDistanceStandardError", 1.0),
    "ppm": ("EDMppm", "", PPM),
    "instrument_centring": ("CenteringError", "", 1.0),
    "target_centring": ("BacksightCenteringError", "", 1.0),
}
_LENGTH_UNITS = {"USSurveyFeet": "us_ft", "InternationalFeet": "ft"}
_ANGLE_UNITS = {"DMSDegrees": "dms", "DecimalDegrees": "deg"}


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    index = XmlIndex(text, findings)
    job = Job(Account("Trimble JobXML", findings, inclusion))
    for name in index.all("DistanceUnits").texts()[-1:]:
        job.length_unit = _LENGTH_UNITS.get(name, "m")
    for name in index.all("AngleUnits").texts()[-1:]:
        job.angle_unit = _ANGLE_UNITS.get(name, "gon")
    stations, bearings = index.all("StationRecord"), index.all("BackBearingRecord")
    job.account.read("station record", len(stations))
    job.setups = Setups(stations.child("StationName").texts(), stations.lines)
    points = index.all("PointRecord")
    job.pointings = _pointings(_measured(points, job.account), stations, bearings)
    # A backsight whose pointing was deleted must not come back as a setting.
    spare = np.isin(
        np.arange(len(bearings)), _linked(points[_is_deleted(points)], "BackBearingID", bearings)
    )
    job.backsights = Pointings.of(
        bearings.lines,
        _linked(bearings, "StationRecordID", stations),
        bearings.child("BackSight").texts(),
        direction=bearings.child("Face1HorizontalCircle").numbers() * DEGREE,
        set=np.arange(len(bearings)),
        face=1,
    ).take(~spare)
    job.distances_hold = "Its distances hold neither the prism constant nor the ppm."
    return job.network()


def _is_deleted(points: Elements) -> np.ndarray:
    return points.child("Deleted").are("true", "1")


def _measured(points: Elements, account: Account) -> Elements:
    """The records of pointings. All others are accounted for."""
    deleted, aimed = _is_deleted(points), points.child("Circle").present
    account.leave_out(points[deleted].lines, "it was deleted in the field", warning=False)
    rest = points[~deleted & ~aimed]
    account.skip("mean", (means := rest.child("MTA").present).sum())
    rest = rest[~means]
    for why, names in _NOT_READ.items():
        found = np.any([rest.child(name).present for name in names], axis=0)
        account.leave_out(rest[found].lines, why)
        rest = rest[~found]
    account.skip(STORED, len(rest))
    points = points[aimed & ~deleted]
    offset = np.any([points.child(name).present for name in _OFFSETS], axis=0)
    account.leave_out(points[offset].lines, "it is an offset shot, and not to the point itself")
    return points[~offset]


def _linked(records: Elements, link: str, others: Elements) -> Ints:
    """The row among `others` that each record names; -1 without a link, -2 for a broken one."""
    rows = {name: row for row, name in enumerate(others.texts("ID"))} | {"": -1}
    names, codes = records.child(link).distinct()
    return np.array([rows.get(name, -2) for name in names], int)[codes]


def _at(values: Floats, rows: Ints) -> Floats:
    """Unreadable for a broken link."""
    return np.append(values, [np.inf, np.nan])[rows]


def _pointings(points: Elements, stations: Elements, bearings: Elements) -> Pointings:
    index, circle = points.index, points.child("Circle")
    targets, weather = index.all("TargetRecord"), index.all("AtmosphereRecord")
    station, target = _linked(points, "StationID", stations), _linked(points, "TargetID", targets)
    ppm = weather.child("PPM").numbers() * PPM
    ppm[weather.child("ApplyPPMToRawDistances").are("false", "0")] = 0
    ppm = _at(_at(ppm, _linked(stations, "AtmosphereID", weather)), station)
    constant, face = _at(targets.child("PrismConstant").numbers(), target), circle.child("Face")
    pointings = Pointings.of(
        points.lines,
        np.maximum(station, -1),
        points.child("Name").texts(),
        direction=circle.child("HorizontalCircle").numbers() * DEGREE,
        zenith_angle=circle.child("VerticalCircle").numbers() * DEGREE,
        slope_distance=circle.child("EDMDistance").numbers(),
        instrument_height=_at(stations.child("TheodoliteHeight").numbers(), station),
        target_height=_at(targets.child("TargetHeight").numbers(), target),
        prism_constant=np.where(np.isnan(constant), 0, constant),
        ppm=np.where(np.isnan(ppm), 0, ppm),
        set=_linked(points, "BackBearingID", bearings),
        face=face.are("Face1") * 1 - face.are("Face2"),
        code=points.child("Code").texts(),
    )
    # A pointing's own error is the nominal one over the root of its readings, as if each were
    # aimed anew. So it serves only where the instrument states none.
    instruments = index.all("InstrumentRecord")
    instrument, sigmas = _linked(stations, "InstrumentID", instruments), {}
    for key, (nominal, own, unit) in _PRECISIONS.items():
        values = _at(_at(instruments.child(nominal).numbers(), instrument), station)
        if own and not np.isfinite(values).all():
            values = np.where(np.isfinite(values), values, circle.child(own).numbers())
        sigmas[key] = values * unit
    return replace(pointings, sigmas=sigmas)

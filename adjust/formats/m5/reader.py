"""Reads the records of a Zeiss or Trimble total station or level."""

import re

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.inclusion import Inclusion
from adjust.formats.instruments.account import DAMAGED, NOT_KNOWN, STORED, Account
from adjust.formats.instruments.job import Job, as_set
from adjust.formats.instruments.pointings import Names, Pointings, Setups, carried
from adjust.formats.m5.levelling import read_levelling
from adjust.formats.m5.records import Records
from adjust.formats.text.findings import Findings
from adjust.network import Network
from adjust.network.units import LENGTH_UNITS

_STATIONING = re.compile(r"(?i)\bSTAT|RESECT")
_LOST_STATION = re.compile(r"(?i)\bSTAT|RESECT| S +\S+ *\|(?!SD|HD)")
_LONGEST_NAME = 16
_PLACE = ("X", "Y", "Z", "x", "y", "N", "n", "e")
_OFFSETS = ("Tv", "Th", "Tl", "Tr", "Ts")


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    records, job = Records(text), Job(Account("M5", findings, inclusion))
    account = job.account
    account.leave_out(records.damaged, DAMAGED)
    account.leave_out(records.flagged, "the instrument marked it as faulty")
    if (feet := records.in_unit("ft", "SD", "HD", "E", "Rb", "Lr")).any():
        job.length_unit = account.foot(int(records.lines[feet][0]))
        records.foot = LENGTH_UNITS[job.length_unit]
    rest = ~read_levelling(records, job)
    rest &= ~_read_pointings(records, rest, job)
    account.skip("setting", (settings := rest & (records.are("TI") | records.are("TO"))).sum())
    account.skip(STORED, (stored := rest & ~settings & records.has(*_PLACE)).sum())
    account.leave_out(records.lines[rest & ~settings & ~stored], NOT_KNOWN)
    return job.network()


def _read_pointings(records: Records, free: Bools, job: Job) -> Bools:
    """Returns the records that were taken."""
    named = free & records.are("PI")
    aimed = named & records.has("Hz", "V1", "V2", "V3", "SD", "HD")
    if not aimed.any():
        return aimed
    names, codes = _names(records, aimed | (named & _may_be_station(records)))
    begins, stations = _stations(records, names, codes == "S", aimed, job)
    setup, rows = np.cumsum(begins) - 1, np.arange(len(records))
    # The sights of the stationing come before the circle is oriented, and before `ih` is typed.
    turn, first_rows = records.angles("Om"), np.flatnonzero(begins)
    to_come = carried(turn[::-1], np.append(begins[1:], True)[::-1])[::-1]
    early = aimed & (setup >= 0) & (rows < np.append(stations, -1)[setup])
    direction = records.angles("Hz")
    direction[aimed] += np.where(np.isnan(to_come), 0, np.nan_to_num(to_come, posinf=1e9))[aimed]
    instrument = _setting(records, "ih")
    later = np.append(np.flatnonzero(aimed & ~early), len(records) - 1)
    last_rows = np.append(first_rows[1:], len(records)) - 1
    own = np.minimum(later[np.searchsorted(later, rows[early])], last_rows[setup[early]])
    instrument[early] = instrument[own]
    zenith, slope = records.angles("V1"), records.lengths("SD")
    level = np.where(np.isnan(slope), records.lengths("HD"), np.nan)
    job.account.remark_on(
        records.lines[aimed & np.isnan(zenith) & records.has("V2", "V3", "V4", "h")],
        "the vertical value was not used, since it is no zenith angle (V1)",
    )
    offset = named & records.has(*_OFFSETS)
    direction, zenith, slope = _to_the_point(records, offset, aimed, direction, zenith, slope)
    job.account.read("target offset", offset.sum())
    everything = Pointings.of(records.lines, setup, names, direction=direction)
    setting = early & np.isnan(slope) & np.isnan(level)
    job.backsights = everything.changed(face=np.where(zenith > np.pi, -1, 1)).take(setting)
    job.pointings = everything.changed(
        zenith_angle=zenith,
        slope_distance=slope,
        distance=level,
        instrument_height=instrument,
        target_height=_setting(records, "th"),
        code=np.where(early, "", codes),
    ).take(aimed & ~setting)
    for unit, shown in (("DMS", "dms"), ("deg", "deg"), ("mil", "deg")):
        job.angle_unit = shown if records.in_unit(unit, "Hz", "V1").any() else job.angle_unit
    job.distances_hold = "Its distances hold the prism constant"
    job.distances_hold += as_set(records.lengths("PC"), np.zeros(0))
    job.distances_hold += " They are taken to hold the atmospheric correction too."
    return aimed | offset | np.isin(rows, stations)


def _setting(records: Records, name: str) -> Floats:
    """It holds until the next. After a damaged one it is not known."""
    values = records.lengths(name)
    lost = [line for line in records.damaged.tolist() if f"|{name}" in records.scan.line(line)]
    rows = np.searchsorted(records.lines, lost)
    rows = rows[rows < len(values)]
    values[rows] = np.where(np.isnan(values[rows]), np.inf, values[rows])
    return carried(values)


def _may_be_station(records: Records) -> Bools:
    """All but the coordinates that the instrument computed from the shot above."""
    follows = np.append(False, records.has("SD", "HD")[:-1])
    rows = np.flatnonzero(follows)
    follows[rows] = records.have_one_text(rows - 1, rows)
    return ~follows & ~records.has(*_OFFSETS)


def _names(records: Records, among: Bools) -> tuple[Names, Names]:
    """Where the text is split is a setting of the instrument. The name stands last."""
    texts = records.texts(among)
    parts = {text: _split(text) for text in set(texts)}
    found = np.full((2, len(records)), "", object)
    found[:, among] = np.array(list(map(parts.get, texts)), object).reshape(-1, 2).T
    return found[0], found[1]


def _split(text: str) -> tuple[str, str]:
    *code, name = re.split(r" {2,}" if "  " in text or len(text) <= _LONGEST_NAME else " ", text)
    return name, " ".join(code)


def _stations(
    records: Records, names: Names, coded: Bools, aimed: Bools, job: Job
) -> tuple[Bools, Ints]:
    """The records at which set-ups begin, and for each the record of its station, or -1."""
    notes = np.flatnonzero(records.are("TI") & ~records.has("th", "ih", "Om"))
    begins = np.zeros(len(records), bool)
    begins[notes] = [bool(_STATIONING.search(text)) for text in records.texts(notes)]
    coded = coded & ~aimed
    for line in records.damaged.tolist():  # what follows a lost station has none
        if _LOST_STATION.search(records.scan.line(line)):
            begins[np.searchsorted(records.lines, line) :][:1] = True
    events = np.flatnonzero(begins | coded)
    begins[events[coded[events] & np.append(True, coded[events[:-1]])[: len(events)]]] = True
    if not begins[: aimed.argmax() + 1].any():
        begins[aimed.argmax()] = True
    setup = np.cumsum(begins) - 1
    stations = np.full(begins.sum(), -1)
    stations[setup[coded]] = np.flatnonzero(coded)
    job.account.read("station record", coded.sum())
    job.setups = Setups(np.append(names, "")[stations], records.lines[begins])
    if stated := job.account.inclusion.options.get("station"):
        job.setups.station[0] = job.setups.station[0] or stated
    return begins, stations


def _to_the_point(
    records: Records, offset: Bools, aimed: Bools, direction: Floats, zenith: Floats, slope: Floats
) -> tuple[Floats, Floats, Floats]:
    """An offset says where the prism stood: before, behind, left or right of the point."""
    rows = np.flatnonzero(offset[:-1] & aimed[1:])
    before, behind, left, right, along = (
        np.nan_to_num(records.lengths(name)[rows], posinf=np.nan) for name in _OFFSETS
    )
    rows += 1
    with np.errstate(invalid="ignore"):
        length = slope[rows] + along
        ahead, up = (
            length * np.abs(np.sin(zenith[rows])) + before - behind,
            length * np.cos(zenith[rows]),
        )
        level = np.hypot(ahead, left - right)
        direction[rows] += np.arctan2(left - right, ahead)
        zenith[rows] = np.arctan2(level * np.sign(np.pi - zenith[rows]), up) % (2 * np.pi)
    slope[rows] = np.where(np.isnan(level), np.inf, np.hypot(level, up))
    return direction, zenith, slope

"""Reads the blocks of a Leica total station or level."""

import re

import numpy as np

from adjust.arrays import Bools, Floats
from adjust.fieldwork.levelling import latest
from adjust.formats.gsi.words import IN_FEET, Words
from adjust.formats.inclusion import Inclusion
from adjust.formats.instruments.account import DAMAGED, NOT_KNOWN, STORED, Account
from adjust.formats.instruments.job import Job, as_set
from adjust.formats.instruments.level_lines import LevelLine, Reading, Staff
from adjust.formats.instruments.pointings import Pointings, Setups, carried
from adjust.formats.text.findings import Findings
from adjust.network import Network
from adjust.network.units import LENGTH_UNITS, MILLIMETRE, PPM

NAME, CODE, DIRECTION, ZENITH, SLOPE, LEVEL, RISE = 11, 41, 21, 22, 31, 32, 33
STATION_NAME, STATION_PLACE, TARGET_HEIGHT, INSTRUMENT_HEIGHT = 16, (84, 85, 86), 87, 88
HEIGHT = 83
STAFFS = {
    Staff.BACK: (331, 335),
    Staff.FORE: (332, 336),
    Staff.BETWEEN: (333, 334),
}
SINGLE_READING, SECOND_READINGS, SUMMARIES = 330, (335, 336), range(500, 600)
STATION_CODES, TARGET_HEIGHT_CODES = ("2", "21"), ("3",)
# What follows such a damaged line has no station.
_LOST_STATION = r"^(?!.*\b(?:22|3[12])\.)(?:\W*41|.*\b(?:4[23]|8[4568])\.)"
_ANGLE_UNITS = {ord("3"): "deg", ord("4"): "dms", ord("5"): "deg"}


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    words, job = Words(text), Job(Account("Leica GSI", findings, inclusion))
    account, lines = job.account, np.arange(1, len(words) + 1)
    if (feet := IN_FEET[words.units(LEVEL, SLOPE, *STAFFS[Staff.BACK])]).any():
        job.length_unit = account.foot(int(lines[feet][0]))
        words.foot = LENGTH_UNITS[job.length_unit]
    codes = words.texts(CODE)
    used = _read_levelling(words, codes, job)
    used |= _read_pointings(words, codes, ~used, job)
    account.leave_out(lines[words.damaged], DAMAGED)
    rest = words.filled & ~words.damaged & ~used
    for what, indices in (
        (STORED, (81, 82, HEIGHT)),
        ("code block", (CODE,)),
        ("summary", SUMMARIES[: 100 * rest.any()]),
        ("setting", (12, 13, 17, 18, 19, 51, 58, 59, TARGET_HEIGHT)),
    ):
        if indices and rest.any():
            account.skip(what, (found := rest & words.has(*indices)).sum())
            rest &= ~found
    account.leave_out(
        lines[rest], f"{NOT_KNOWN}. If it was a station's, its sights are at the wrong one"
    )
    return job.network()


def _read_levelling(words: Words, codes: np.ndarray, job: Job) -> Bools:
    """Returns the lines that were taken."""
    staffs = {staff: words.has(*indices) for staff, indices in STAFFS.items()}
    single = words.has(SINGLE_READING)
    if not (read := np.any([*staffs.values()], axis=0)).any() and not single.any():
        return read
    lines = np.arange(1, len(words) + 1)
    begins = np.array(["?" in code for code in codes]) | words.damaged_with(r"^\W*41|\?")
    heights = words.has(HEIGHT) & ~words.has(81, 82, DIRECTION)
    job.account.leave_out(lines[single], "a single staff reading belongs to no line")
    begins[0] |= not begins.any()
    inside = latest(begins) >= 0
    job.account.leave_out(lines[read & ~inside], "it comes before the first line, as in a test")
    indices = [index for own in STAFFS.values() for index in own]
    names, distances, twice = words.texts(NAME), words.lengths(LEVEL), words.has(*SECOND_READINGS)
    values = {staff: (words.lengths(*indices), words.steps(*indices)) for staff in STAFFS}
    values[Staff.HEIGHT], staffs[Staff.HEIGHT] = (
        (words.lengths(HEIGHT), words.steps(HEIGHT)),
        heights,
    )
    broken = []
    for row in np.flatnonzero(inside & (begins | read | heights)).tolist():
        if begins[row]:
            job.level_lines.append(LevelLine(row + 1))
        job.level_lines[-1].twice |= bool(twice[row])
        for staff, (value, step) in values.items():
            if staffs[staff][row] and np.isfinite(value[row]):
                distance = distances[row] if np.isfinite(distances[row]) else np.nan
                reading = Reading(row + 1, staff, names[row], value[row], distance, step[row])
                job.level_lines[-1].readings.append(reading)
            elif staffs[staff][row]:
                broken.append(row + 1)
    job.account.leave_out(broken, f"{DAMAGED}, with a reading that is no number")
    return read | single | heights | (begins & words.has(CODE))


def _read_pointings(words: Words, codes: np.ndarray, free: Bools, job: Job) -> Bools:
    """Returns the lines that were taken."""
    options, lines = job.account.inclusion.options, np.arange(1, len(words) + 1)
    # A station's block may have the circle reading that it was oriented by.
    aimed = words.has(ZENITH, SLOPE, LEVEL) | (words.has(DIRECTION) & ~words.has(*STATION_PLACE))
    aimed &= free
    if not aimed.any():
        return aimed
    names, first, second = words.texts(NAME), words.texts(42), words.lengths(43)
    coded = np.isin(codes, options.get("station_codes", STATION_CODES))
    placed = free & ~aimed & words.has(*STATION_PLACE, INSTRUMENT_HEIGHT, STATION_NAME)
    raised = np.isin(codes, options.get("target_height_codes", TARGET_HEIGHT_CODES)) & ~coded
    stations = words.texts(STATION_NAME)
    stations = np.where(coded, first, np.where((stations == "") & placed, names, stations))
    job.account.read("station record", (coded | placed).sum())
    begins = (
        coded
        | placed
        | words.damaged_with(_LOST_STATION)
        | _unmarked_stations(words, stations, aimed, coded | placed, job)
    )
    job.setups = Setups(stations[begins], lines[begins])
    instrument = np.where(coded, second, words.lengths(INSTRUMENT_HEIGHT))
    target = np.where(raised, words.lengths(42), words.lengths(TARGET_HEIGHT))
    target[words.damaged_with(r"\b87\.")] = np.inf
    targets, blocks = set(names[aimed]) - {""}, (codes != "") & ~coded & np.isfinite(second)
    blocks[blocks] = [name in targets for name in first[blocks]]
    job.account.remark_on(
        lines[blocks],
        "this code block looks like a station's, but the sights after it stay with the station"
        " before. If it is one, include the file with its code under station_codes",
    )
    slope, zenith = words.lengths(SLOPE), words.angles(ZENITH)
    remarks = words.texts(71)[aimed]
    job.pointings = Pointings.of(
        lines[aimed],
        (np.cumsum(begins) - 1)[aimed],
        names[aimed],
        direction=words.angles(DIRECTION)[aimed],
        zenith_angle=zenith[aimed],
        slope_distance=slope[aimed],
        distance=np.where(np.isnan(slope), words.lengths(LEVEL), np.nan)[aimed],
        instrument_height=carried(instrument, begins)[aimed],
        target_height=carried(target)[aimed],
        code=list(map({text: text.strip("-.0") and text for text in set(remarks)}.get, remarks)),
    )
    job.account.remark_on(
        lines[aimed & words.has(RISE) & np.isnan(zenith)],
        "the height difference was not used, since GSI does not say between which heights it is",
    )
    job.angle_unit = _ANGLE_UNITS.get(int(words.units(ZENITH, DIRECTION)[aimed][0]), "gon")
    job.distances_hold = "Its distances hold the prism constant and ppm of the instrument"
    job.distances_hold += as_set(*_corrections(words))
    return aimed | coded | placed | raised


def _unmarked_stations(
    words: Words, stations: np.ndarray, aimed: Bools, marked: Bools, job: Job
) -> Bools:
    """Set-ups that only the pointings show: by their station words, or by coming first."""
    account, rows = job.account, np.flatnonzero(aimed)
    named = rows[stations[rows] != ""]
    begins = np.zeros(len(words), bool)
    begins[named] = stations[named] != np.append("", stations[named[:-1]])
    places = np.nan_to_num(
        [carried(words.lengths(index)) for index in STATION_PLACE], posinf=0, neginf=0
    )
    stated = np.flatnonzero(words.has(*STATION_PLACE))
    moved = stated[1:][np.diff(places[:, stated]).any(axis=0)]
    # The first pointing after a station's own record may well state other coordinates.
    moved = moved[
        aimed[moved]
        & (latest(marked | begins)[moved] <= stated[np.searchsorted(stated, moved) - 1])
    ]
    early = rows[latest(marked | begins)[rows] < 0]
    heights = np.nan_to_num(carried(words.lengths(INSTRUMENT_HEIGHT)), posinf=0)[early]
    own = np.union1d(moved, early[np.diff(heights, prepend=np.nan) != 0])
    if not len(own):
        return begins
    begins[own] = True
    # The instrument takes a station's coordinates from the point that it has stored.
    stored = zip(words.lengths(81).tolist(), words.lengths(82).tolist(), strict=True)
    known = dict(zip(stored, words.texts(NAME), strict=True))
    stations[own] = [known.get(tuple(places[:2, row]), "") if row in stated else "" for row in own]
    if len(early) and not stations[own[0]]:
        stations[own[0]] = account.inclusion.options.get("station", "")
    if len(own := own[stations[own] == ""]):
        stations[own] = [f"station ({account.place(row + 1)})" for row in own.tolist()]
        account.remark_on(
            own + 1,
            f'no record names the station, so it was called "{stations[own[0]]}". Include the file'
            " and rename it, or give the station_codes of your office",
        )
    return begins


def _corrections(words: Words) -> tuple[Floats, Floats]:
    """The prism constants and ppm that the instrument was set to."""
    pairs = np.flatnonzero(words.index == 51)
    texts = set(words.scan.texts(words.at[pairs] + 6, words.end[pairs]))
    found = [re.fullmatch(r"([+-]\d+)([+-]\d+)", text) for text in texts]
    ppm, constants = np.array([pair.groups() for pair in found if pair], float).reshape(-1, 2).T
    return (
        np.append(constants * MILLIMETRE, words.lengths(58)),
        np.append(ppm, words.numbers(59) / 1e4) * PPM,
    )

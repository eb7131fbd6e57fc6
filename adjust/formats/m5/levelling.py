"""The lines of a DiNi level. Its messages are in any language, so identifiers decide."""

import math
import re

import numpy as np

from adjust.arrays import Bools
from adjust.formats.instruments.account import DAMAGED
from adjust.formats.instruments.job import Job
from adjust.formats.instruments.level_lines import LevelLine, Reading, Staff
from adjust.formats.m5.records import Records

_STAFFS = {Staff.BACK: ("Rb", "Lr"), Staff.FORE: ("Rf", "Lv"), Staff.BETWEEN: ("Rz", "Lz")}
_NAME, _CODE, _LINE_NUMBER = (0, 8), (8, 13), (23, 27)  # in the text
_CANCELLED = "#####"
_READ_TWICE = re.compile(r"\ba?[BFRV]{4}\b")


def read_levelling(records: Records, job: Job) -> Bools:
    """Returns the records that were taken."""
    staffs = {staff: records.has(*names) for staff, names in _STAFFS.items()}
    read = np.any([*staffs.values()], axis=0)
    if not read.any():
        return read
    account, every = job.account, np.arange(len(records))
    names, codes, numbers = (records.texts(every, *span) for span in (_NAME, _CODE, _LINE_NUMBER))
    own = records.are("KD") | read
    cancelled = own & (codes == _CANCELLED)
    account.leave_out(records.lines[cancelled & read], "it was cancelled in the field", False)
    single = own & records.has("R", "L") & ~cancelled
    account.leave_out(records.lines[single], "a single staff reading belongs to no line")
    identifiers = [name for pair in _STAFFS.values() for name in pair]
    values, steps = records.lengths(*identifiers), records.steps(*identifiers)
    broken = read & ~cancelled & ~np.isfinite(values)
    account.leave_out(records.lines[broken], f"{DAMAGED}, with a reading that is no number")
    distances = np.nan_to_num(records.lengths("HD", "E"), nan=np.nan, posinf=np.nan)
    heights, sums = records.lengths("Z"), records.lengths("Sh")
    height_steps, totals = np.fmax(records.steps("Z"), records.steps("Sh")), records.has("Db", "Sr")
    lines: dict[str, LevelLine] = {}  # by their numbers, since any may be continued later
    sighted = False  # a height that follows no reading starts a line
    for row in np.flatnonzero(own & ~cancelled & ~single).tolist():
        at, name = int(records.lines[row]), names[row] or codes[row]
        is_height = not (read[row] or totals[row]) and math.isnan(sums[row])
        if numbers[row] not in lines or (is_height and not sighted):
            announced = row > 0 and not own[row - 1]
            twice = announced and bool(_READ_TWICE.search(records.texts(every[row - 1 : row])[0]))
            lines[numbers[row]] = LevelLine(at - announced, twice)
            job.level_lines.append(lines[numbers[row]])
        readings, height = lines[numbers[row]].readings, heights[row]
        if not math.isnan(sums[row]):  # the Z beside it is the nominal one
            started = readings and readings[0].staff is Staff.HEIGHT
            height = readings[0].value + sums[row] if started else math.nan
        for staff in (staff for staff in _STAFFS if staffs[staff][row] and not broken[row]):
            readings.append(Reading(at, staff, name, values[row], distances[row], steps[row]))
        if math.isfinite(height) and not totals[row]:
            readings.append(Reading(at, Staff.HEIGHT, name, height, step=height_steps[row]))
        sighted = bool(read[row]) and not staffs[Staff.BETWEEN][row]
        sighted |= row + 1 < len(own) and records.lines[row + 1] - at > 1  # a damaged reading
    return own

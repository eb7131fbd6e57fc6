"""Reads the set-ups and shots of a Carlson or TDS raw file."""

import math
import re

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.fieldwork.levelling import latest
from adjust.formats.inclusion import Inclusion
from adjust.formats.instruments.account import DAMAGED, NOT_KNOWN, STORED, Account
from adjust.formats.instruments.job import Job, as_set
from adjust.formats.instruments.pointings import Names, Pointings, Setups, carried, unpacked
from adjust.formats.rw5.check_shots import suggest_names
from adjust.formats.rw5.fields import NOTE, Fields
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, Findings
from adjust.network import Network
from adjust.network.units import DEGREE, GON, LENGTH_UNITS, MILLIMETRE

SHOTS = ("SS", "TR", "OB", "SK", "BD", "FD", "BR", "FR", "RB", "RF")
_SHOT_FIELDS = "OP FP BP AR AL AZ BR DR DL ZE VA CE SD HD HR"
_NOT_NEEDED = {
    STORED: "SP AP DE DL GS GR",
    "offset reading": "OF",  # the shot that follows it is to the point itself
    "job or stake-out record": "JB MO AT FC CF OE SD SL SR CG CS EQ ES PJ PE ST DG DT",
}
_NOT_READ = {
    "GNSS records are not read from RW5": "GPS BP BL CV G0 G1 G2 G3 G4 EP AH GK GO GP RX",
    "it does not name both its station and its target": "RD MD RS RE SU",
}
_KNOWN = " ".join([*SHOTS, "OC BK LS DP", *_NOT_NEEDED.values(), *_NOT_READ.values()]).split()
_LENGTH_UNITS = {0.0: "ft", 1.0: "m", 2.0: "us_ft"}
_ANGLE_UNITS = {0.0: "dms", 1.0: "gon"}
_PACKED_EVIDENCE = 12  # gon pass for minutes and seconds 36% of the time


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    return _Reader(Fields(text), Account("Carlson RW5", findings, inclusion)).network()


class _Reader:
    def __init__(self, fields: Fields, account: Account) -> None:
        self.fields, self.account, self.job = fields, account, Job(account)
        self.lines, self.shots = np.arange(1, len(fields) + 1), fields.are(*SHOTS)
        self.modes, self.aimed = fields.are("MO"), self.shots | fields.are("BK")
        units = self.units("UN", "length_unit", _LENGTH_UNITS)
        self.job.length_unit = units[-1]
        self.metres = np.select([units == name for name in LENGTH_UNITS], [*LENGTH_UNITS.values()])
        units = self.units("AU", "angle_unit", _ANGLE_UNITS)
        if (units == "gon").all() and "angle_unit" not in account.inclusion.options:
            units[:] = "dms" if self.looks_packed() else "gon"
        self.job.angle_unit, self.angle_units = units[-1], units
        self.packed = units == "dms"
        self.radians = np.where(units == "gon", GON, DEGREE)

    def units(self, tag: str, key: str, known: dict[float, str]) -> np.ndarray:
        """For each line."""
        stated = self.fields.numbers(tag, self.modes)
        sound = np.isin(stated, list(known))
        if sound.any() and key not in self.account.inclusion.options:
            text = f"this record gives no {key.replace('_', ' ')}, so that of the one before holds"
            self.account.remark_on(self.lines[self.modes & ~sound], text)
            names = np.array([known[value] for value in stated[sound]], "U5")
            return names[np.maximum(np.cumsum(sound) - 1, 0)]
        if not (unit := self.account.inclusion.stated(key)):
            example = f"{{file: {self.account.file_name}, length_unit: us_ft, angle_unit: dms}}"
            self.account.findings.stop(
                f"no MO record gives the {key.replace('_', ' ')}",
                f"Run a YAML file that states it, as in: include: [{example}]",
                self.lines[self.modes.argmax()],
            )
        if key not in self.account.inclusion.options:
            text = (
                f"no MO record gives the {key.replace('_', ' ')}, so the including file's was taken"
            )
            self.account.remark_on([1], f"{text}: {unit}. State {key} in this file's entry")
        return np.full(len(self.lines), unit, "U5")

    def looks_packed(self) -> bool:
        """Some exports say gon, and write degrees, minutes and seconds."""
        zenith = self.fields.numbers("ZE", self.shots)
        values = np.unique(np.append(zenith, self.fields.numbers("AR", self.shots)))
        values = values[np.isfinite(values) & (values % 1 != 0)]
        level = np.abs(zenith[np.isfinite(zenith)] % 180 - 90) < 5
        if len(values) < _PACKED_EVIDENCE or np.isinf(unpacked(values)).any() or not level.any():
            return False
        self.account.remark_on(
            self.lines[self.modes][:1],
            "this record says gon, but the angles are plainly degrees, minutes and seconds, and"
            " were read so. To overrule that, include the file with angle_unit: gon",
        )
        return True

    def lengths(self, tag: str, among: Bools) -> Floats:
        return self.fields.numbers(tag, among) * self.metres

    def angles(self, tag: str) -> Floats:
        values = self.fields.numbers(tag, self.aimed)
        rows = np.flatnonzero(self.packed & ~np.isnan(values))
        angles = values * self.radians
        angles[rows] = unpacked(values[rows])
        return angles

    def bearings(self) -> Floats:
        found, texts = np.full(len(self.lines), np.nan), self.fields.texts("BR", self.shots)
        for row in np.flatnonzero(texts != "").tolist():
            unit = self.angle_units[row].replace("dms", quantities.PACKED)
            try:
                found[row] = quantities.angle(texts[row], unit)
            except BadValue:
                found[row] = np.inf
        return found

    def network(self) -> Network:
        fields, job, account, lines = self.fields, self.job, self.account, self.lines
        occupied, oriented, raised = fields.are("OC"), fields.are("BK"), fields.are("LS")
        account.read("station record", occupied.sum())
        broken = (raised & fields.have_others("HI HR")) | (
            fields.filled & ~fields.comment & ~fields.are(*_KNOWN)
        )
        account.leave_out(lines[raised & broken], DAMAGED)
        # What a damaged record may have set is not known until it is set again.
        lost = {tags: fields.holding(broken, tags) for tags in ("HI", "LS|HR", "BK|BP|BC|OC")}
        instrument = carried(np.where(lost["HI"] & ~raised, np.inf, self.lengths("HI", raised)))
        target = carried(np.where(lost["LS|HR"], np.inf, self.lengths("HR", raised)))
        own = self.lengths("HR", self.shots)  # a repeat's rod height holds for that shot alone
        setup = self.setups(occupied, instrument)
        sets = 2 * np.cumsum(occupied | oriented | lost["BK|BP|BC|OC"])
        circle = carried(self.angles("BC"), oriented | occupied)
        direction, by_azimuth = self.directions(circle)
        zenith, names = self.angles("ZE"), fields.texts("FP", self.shots)
        backs = fields.texts("BP", self.aimed)
        names = np.where(names == "", backs, names)
        slope = self.lengths("SD", self.shots)
        direction[fields.have_others(_SHOT_FIELDS)] = np.inf
        shots = self.shots & ~self.deleted(names)
        job.pointings = Pointings.of(
            lines,
            setup,
            names,
            direction=direction,
            zenith_angle=np.where(np.isnan(zenith), math.pi / 2 - self.angles("VA"), zenith),
            slope_distance=slope,
            distance=np.where(np.isnan(slope), self.lengths("HD", shots), np.nan),
            instrument_height=instrument,
            target_height=np.where(np.isnan(own), target, own),
            set=sets + by_azimuth,
            face=fields.are("BD", "FD") * 1 - fields.are("BR", "FR"),
            code=fields.texts(NOTE, shots),
        ).take(shots)
        settings = Pointings.of(lines, setup, backs, direction=circle, set=sets, face=1)
        job.backsights = settings.take(oriented).merged(
            settings.changed(direction=self.angles("BS"), set=sets + 1).take(
                oriented & np.isin(sets, sets[by_azimuth])
            )
        )
        account.remark_on(
            lines[~np.isnan(fields.numbers("CE", shots))],
            "the change of elevation was not used, since it is computed and not measured",
        )
        self.describe_distances()
        self.account_for(~(self.shots | occupied | oriented | raised | fields.are("DP")))
        suggest_names(job.pointings, job.setups, account)
        return job.network()

    def setups(self, occupied: Bools, instrument: Floats) -> Ints:
        """OC recurs while the instrument stands. Only a new station or height is a new set-up."""
        rows = np.flatnonzero(self.shots)
        stations = self.fields.texts("OP", self.shots | occupied)
        record = latest(occupied)
        own = np.where(stations[rows] == "", np.append(stations, "")[record[rows]], stations[rows])
        heights = np.nan_to_num(instrument[rows])
        moved = (heights[1:] != heights[:-1]) & (np.diff(record[rows]) != 0)
        begins = np.append(True, (own[1:] != own[:-1]) | moved)[: len(rows)]
        first = rows[begins]
        # A set-up starts at its OC record, if no earlier one has that.
        at = np.where(record[first] > np.append(-1, rows)[:-1][begins], record[first], first)
        self.job.setups = Setups(own[begins], at + 1)
        return np.searchsorted(at, np.arange(len(self.lines)), "right") - 1

    def directions(self, circle: Floats) -> tuple[Floats, Bools]:
        """As circle readings. Those given as azimuths have a zero of their own."""
        ahead = np.where(np.isfinite(circle), circle, 0) + math.pi
        found = self.angles("AR")
        for values in (-self.angles("AL"), ahead + self.angles("DR"), ahead - self.angles("DL")):
            found = np.where(np.isnan(found), values, found)
        azimuth = self.angles("AZ")
        azimuth = np.where(np.isnan(azimuth), self.bearings(), azimuth)
        by_azimuth = np.isnan(found) & ~np.isnan(azimuth)
        return np.where(by_azimuth, azimuth, found), by_azimuth

    def deleted(self, targets: Names) -> Bools:
        """The shots to a point that a later DP record deletes."""
        records, found = self.fields.are("DP"), np.zeros(len(self.lines), bool)
        if records.any():
            names = self.fields.texts("PN", records)[records]
            last = dict(zip(names, self.lines[records], strict=True))
            found = self.shots & (self.lines < [last.get(name, 0) for name in targets])
        self.account.leave_out(self.lines[found], "its point was deleted later", warning=False)
        return found

    def describe_distances(self) -> None:
        stated = set(re.findall(r"--P\.C\. mm Applied: *(-?\d+\.?\d*)", self.fields.scan.text))
        self.job.distances_hold = (
            "Its distances hold the prism constant"
            + as_set(np.array(list(stated), float) * MILLIMETRE, np.zeros(0))
            + " RW5 does not record the ppm, and its scale factor is not applied."
        )
        self.account.remark_on(
            self.lines[np.nan_to_num(self.fields.numbers("EO", self.modes)) != 0],
            "the EDM offset was not applied. If the distances lack it, include the file with that"
            " prism_constant",
        )

    def account_for(self, rest: Bools) -> None:
        fields, account = self.fields, self.account
        account.skip("comment", fields.comment.sum())
        rest = rest & fields.filled & ~fields.comment
        for what, types in _NOT_NEEDED.items():
            account.skip(what, (found := fields.are(*types.split())).sum())
            rest &= ~found
        for why, types in _NOT_READ.items():
            account.leave_out(self.lines[found := rest & fields.are(*types.split())], why)
            rest &= ~found
        account.leave_out(self.lines[rest & fields.typed], NOT_KNOWN)
        account.leave_out(self.lines[rest & ~fields.typed], DAMAGED)

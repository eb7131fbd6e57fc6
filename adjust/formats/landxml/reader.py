"""Reads the raw observations of a LandXML file."""

from itertools import repeat

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined
from adjust.formats.inclusion import Inclusion
from adjust.formats.instruments.account import STORED, Account
from adjust.formats.instruments.job import Job
from adjust.formats.instruments.pointings import Names, Pointings, Setups, is_dummy, unpacked
from adjust.formats.text.findings import Findings, quoted, suggestion
from adjust.formats.text.table import factorise
from adjust.formats.text.xml_index import Elements, XmlIndex
from adjust.network import Network
from adjust.network.units import DEGREE, GON, LENGTH_UNITS

_LENGTHS = {  # the size of each, and the unit to show results in
    "meter": (1.0, "m"),
    "millimeter": (1e-3, "m"),
    "centimeter": (1e-2, "m"),
    "kilometer": (1e3, "m"),
    "foot": (LENGTH_UNITS["ft"], "ft"),
    "USSurveyFoot": (LENGTH_UNITS["us_ft"], "us_ft"),
    "inch": (LENGTH_UNITS["ft"] / 12, "ft"),
}
_ANGLES = {
    "radians": (1.0, "gon"),
    "grads": (GON, "gon"),
    "decimal degrees": (DEGREE, "deg"),
    "decimal dd.mm.ss": (0.0, "dms"),
}


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    return _Reader(XmlIndex(text, findings), Account("LandXML", findings, inclusion)).network()


class _Reader:
    def __init__(self, index: XmlIndex, account: Account) -> None:
        self.index, self.account, self.job = index, account, Job(account)
        self.extension = index.all("HexagonLandXML")
        self.length, self.job.length_unit = self.unit("linearUnit", _LENGTHS, "")
        self.angle, self.job.angle_unit = self.unit("angularUnit", _ANGLES, "radians")
        self.setups, self.groups = self.all("InstrumentSetup"), self.all("ObservationGroup")
        self.backsights = self.all("Backsight")
        self.numbers = {name: row for row, name in enumerate(self.setups.texts("id")) if name}
        for row, name in enumerate(self.setups.texts("id")):
            if self.numbers.get(name, row) != row:
                cause, remedy = (
                    f"a later set-up has the id {quoted(name)} too",
                    "Keep each export in its own file.",
                )
                account.findings.stop(cause, remedy, self.setups.lines[row])

    def all(self, name: str) -> Elements:
        found = self.index.all(name)
        return found[found.within(self.extension) < 0]

    def unit(self, key: str, known: dict[str, tuple[float, str]], usual: str) -> tuple[float, str]:
        systems = self.all("Metric") or self.all("Imperial")
        if not systems:
            remedy = 'Add <Units><Metric linearUnit="meter" angularUnit="grads"/></Units>, say.'
            self.account.findings.stop("this LandXML file states no units", remedy, 1)
        if (name := systems.texts(key)[0] or usual) not in known:
            cause = f"the {key} {quoted(name)} is not known"
            self.account.findings.stop(cause, suggestion("", known), systems.lines[0])
        return known[name]

    def angles(self, elements: Elements, attribute: str) -> Floats:
        values = elements.numbers(attribute)
        return values * self.angle if self.angle else unpacked(values)

    def names(self, points: Elements, *attributes: str) -> Names:
        """By the first of these attributes that each point has."""
        names = np.full(len(points), "", object)
        for attribute in attributes:
            rows = np.flatnonzero(names == "")
            names[rows] = points[rows].texts(attribute)
        if self.extension:  # Leica numbers the repeats of a point as P1@2
            return np.array([name.partition("@")[0] for name in names], object)
        return names

    def setup_of(self, elements: Elements) -> Ints:
        """By their own link, their group's, their group's backsight's, or their parent."""
        group = elements.within(self.groups)
        links = elements.texts("setupID")
        for holder in (self.groups, self.groups.child("Backsight")):
            rows = np.flatnonzero(links == "")
            links[rows] = np.append(holder.texts("setupID"), "")[group[rows]]
        linked = np.fromiter(map(self.numbers.get, links, repeat(-1)), int, len(links))
        return np.where(links == "", elements.within(self.setups), linked)

    def is_withdrawn(self, elements: Elements) -> Bools:
        deleted = elements.are("deleted", attribute="status")
        return deleted | elements.are("true", "1", attribute="unused")

    def network(self) -> Network:
        job, account, setups = self.job, self.account, self.setups
        stations = self.names(setups, "stationName")
        unnamed = stations == ""
        stations[unnamed] = self.names(setups.child("InstrumentPoint"), "pntRef", "name")[unnamed]
        job.setups = Setups(stations, setups.lines)
        account.read("station record", len(setups))
        account.skip(STORED, len(self.all("CgPoint")))
        account.skip("reduced observation", len(self.all("ReducedObservation")))
        account.leave_out(self.all("GPSVector").lines, "GNSS vectors are not read from LandXML")
        raw = self.all("RawObservation")
        setup = self.setup_of(raw)
        withdrawn = self.is_withdrawn(raw) | np.append(self.is_withdrawn(setups), False)[setup]
        withdrawn |= np.append(self.is_withdrawn(self.groups), False)[raw.within(self.groups)]
        account.leave_out(raw[withdrawn].lines, "it is marked as deleted or unused", warning=False)
        pointings = self.pointings(raw[~withdrawn], setup[~withdrawn])
        # Some programs write the backsight's circle setting as an observation without a length.
        settings = is_dummy(pointings)
        nothing = np.full(settings.sum(), np.nan)
        job.pointings = pointings.take(~settings)
        job.backsights = self.settings(raw[withdrawn], setup[withdrawn]).merged(
            pointings.take(settings).changed(
                zenith_angle=nothing, slope_distance=nothing, distance=nothing
            )
        )
        job.distances_hold = "LandXML does not say which corrections its distances hold."
        account.remark_on(
            self.extension.lines[:1],
            "Leica's extension is not read. Its distances may lack the atmospheric correction:"
            " look up atmosphericPPM, and include the file with that ppm",
        )
        return job.network()

    def sets(self, elements: Elements, setup: Ints) -> Ints:
        """Each backsight of a set-up zeroes the circle anew."""
        own = self.setup_of(self.backsights)
        size = len(self.index.opens)
        keys = np.sort(own.astype(np.int64) * size + self.backsights.tags)
        first = np.searchsorted(keys, setup.astype(np.int64) * size)
        passed = np.searchsorted(keys, setup.astype(np.int64) * size + elements.tags, "right")
        return np.maximum(passed - first, 1)

    def pointings(self, raw: Elements, setup: Ints) -> Pointings:
        targets, slope = raw.child("TargetPoint"), raw.numbers("slopeDistance")
        names, zenith = (
            self.names(targets, "pntRef", "name", "desc"),
            self.angles(raw, "zenithAngle"),
        )
        direction, codes = self.angles(raw, "horizAngle"), targets.texts("code")
        unused = np.isnan(direction) & ~np.isnan(raw.numbers("azimuth"))
        unused |= np.isnan(zenith) & ~np.isnan(raw.numbers("vertDistance"))
        text = "an azimuth or a vertical distance is a computed value, and was not used"
        self.account.remark_on(raw[unused].lines, text)
        heights = np.append(self.setups.numbers("instrumentHeight"), np.nan)
        sets, labels = self.sets(raw, setup), np.array(factorise(raw.texts("setID").tolist())[1])
        # The first set after a backsight keeps that number, and so its setting.
        leading = labels[np.unique(combined(setup, sets), return_index=True)[1]]
        later = labels != leading[combined(setup, sets)]
        return Pointings.of(
            raw.lines,
            setup,
            names,
            direction=direction,
            zenith_angle=zenith,
            slope_distance=slope * self.length,
            distance=np.where(np.isnan(slope), raw.numbers("horizDistance"), np.nan) * self.length,
            instrument_height=heights[setup] * self.length,
            target_height=raw.numbers("targetHeight") * self.length,
            set=np.where(later, -1 - combined(sets, labels), sets),
            face=raw.are("true", attribute="directFace") * 1
            - raw.are("false", attribute="directFace"),
            code=codes,
        )

    def settings(self, withdrawn: Elements, their_setups: Ints) -> Pointings:
        """A backsight that was withdrawn, or whose observation was, does not count."""
        backsights = self.backsights[~self.is_withdrawn(self.backsights)]
        gone = set(
            zip(
                their_setups.tolist(),
                self.names(withdrawn.child("TargetPoint"), "pntRef", "name", "desc"),
                strict=True,
            )
        )
        setup, names = (
            self.setup_of(backsights),
            self.names(backsights.child("BacksightPoint"), "pntRef", "name"),
        )
        kept = np.array([key not in gone for key in zip(setup.tolist(), names, strict=True)], bool)
        return Pointings.of(
            backsights.lines,
            setup,
            names,
            direction=self.angles(backsights, "circle"),
            set=self.sets(backsights, setup),
            face=1,
        ).take(kept)

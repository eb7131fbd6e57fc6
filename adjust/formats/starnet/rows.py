"""Readings as rows of observations, with STAR*NET's weights."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from adjust.formats.starnet.fields import DEFAULT, FREE, HELD, Reading
from adjust.formats.starnet.instruments import ASSUMED, RISES
from adjust.formats.starnet.job import Job
from adjust.formats.starnet.lines import Record
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.quantities import Sigma
from adjust.network import Kind, Observations, Reference, Role
from adjust.network.kinds import IN_SPACE, LENGTHS, SIGHTED
from adjust.network.network import SIDE_SHOTS
from adjust.network.observations import HELD_SIGMA
from adjust.network.units import EARTH_RADIUS, KILOMETRE

_SETUP = ("instrument_centring", "target_centring", "instrument_height", "target_height")
_NONE = Sigma()


class Row(NamedTuple):
    """The fields are columns of `Observations`."""

    kind: int
    at: int
    start: int
    end: int
    value: float
    sense: int
    sigma: float
    proportional: float
    centring: float
    target_centring: float
    instrument_height_sigma: float
    target_height_sigma: float
    instrument_height: float
    target_height: float
    refraction: float
    role: int
    reference: int
    direction_set: int
    setup: int
    group: int
    file: int
    line: int
    length: float = math.nan
    sections: int = 1


class Rows:
    def __init__(self, job: Job) -> None:
        self.job = job
        self.rows: list[Row] = []
        self.groups: dict[str, int] = {}
        self.assumed: dict[str, str] = {}  # the sigmas that nothing states
        self.faces: dict[int, int] = {}  # 1 or -1, by the row of a direction
        self.uses: Counter[str] = Counter()
        self.setups, self._standing = 0, (-1, 0.0)

    def default(self, record: Record, key: str) -> Sigma:
        name, instruments = record.state.instrument, self.job.instruments
        if name not in instruments:
            same = [one for one in instruments if one.lower() == name.lower()]
            if not same:
                instruments[name] = instruments[""]  # to report it once
                remedy = (
                    "Add it to the project's library, or to groups in a file that includes this."
                )
                raise BadValue(f"the instrument {quoted(name)} is not known", remedy)
            instruments[name] = instruments[same[0]]
        terms = instruments["" if key == "height_differences" else name].get(key)
        if terms is None and key in ASSUMED:
            self.assumed[key] = ASSUMED[key]
            return quantities.sigma(ASSUMED[key], "arcsec" in ASSUMED[key])
        if key in ASSUMED and not (terms and any(terms)):
            raise BadValue(f"the default sigma of {key} is zero", "Give it in the project.")
        return terms or _NONE

    def sight(
        self,
        record: Record,
        ends: tuple[int, int, int],
        found: list[Reading | None],
        heights: tuple[float, float],
        direction_set: int = -1,
    ) -> None:
        """`ends` are the station, the backsight and the target."""
        state, (station, back, target) = record.state, ends
        if target in (station, back) or station == back:
            raise BadValue("this line names one point twice", "Correct a name.")
        by_kind = {one.kind: one for one in found if one}
        zenith = by_kind.get(Kind.ZENITH_ANGLE)
        if zenith and zenith.value < 0:
            raise BadValue("the zenith angle is negative", "Count it from the zenith.")
        if station != self._standing[0] or heights[0] not in (0.0, self._standing[1] or heights[0]):
            self.setups, self._standing = self.setups + 1, (station, 0.0)
        self._standing = station, heights[0] or self._standing[1]
        refraction = state.refraction if state.curved else 1.0
        plane = state.levelled or self.job.settings.dimension == 2
        self._correct_length(record, by_kind, refraction if plane else None)
        for kind, reading in by_kind.items():
            if kind is Kind.DIRECTION and zenith and zenith.value == zenith.value:
                self.faces[len(self.rows)] = -1 if zenith.value > math.pi else 1
            if plane and kind in (Kind.ZENITH_ANGLE, Kind.HEIGHT_DIFFERENCE):
                self.uses["dropped"] += Kind.DISTANCE not in by_kind
                continue
            value, sense = reading.value, 1
            if kind is Kind.ZENITH_ANGLE and value > math.pi:
                value, sense = math.tau - value, -1
            elif kind.angular:
                value %= math.tau
            elif kind is Kind.HEIGHT_DIFFERENCE:
                value += heights[0] - heights[1]
            length = by_kind.get(Kind.DISTANCE, reading).value if kind not in LENGTHS else value
            self.rows.append(
                Row(
                    kind,
                    *((station, back) if kind is Kind.ANGLE else (-1, station)),
                    target,
                    value,
                    sense,
                    *self._errors(record, reading, length),
                    *(heights if kind in IN_SPACE else (0.0, 0.0)),
                    refraction if kind is Kind.ZENITH_ANGLE else math.nan,
                    _role(reading),
                    self._reference(record, kind),
                    direction_set if kind is Kind.DIRECTION else -1,
                    self.setups - 1 if kind in SIGHTED else -1,
                    self._group(SIDE_SHOTS if record.code == "SS" else state.instrument),
                    record.file,
                    record.line,
                )
            )

    def _correct_length(
        self, record: Record, by_kind: dict[Kind, Reading], refraction: float | None
    ) -> None:
        """For .PRISM and .SCALE. With a refraction, a slope distance becomes horizontal."""
        state, settings = record.state, self.job.settings
        if state.scale != 1 and (self.job.on_grid or settings.scale_factor != 1):
            raise BadValue(".SCALE meets the job's own scale here", "Use only one of the two.")
        if level := by_kind.get(Kind.DISTANCE):
            by_kind[Kind.DISTANCE] = level._replace(value=(level.value + state.prism) * state.scale)
        slope, zenith = by_kind.get(Kind.SLOPE_DISTANCE), by_kind.get(Kind.ZENITH_ANGLE)
        if not slope:
            return
        length = slope.value + state.prism
        if refraction is None and state.scale == 1:
            by_kind[Kind.SLOPE_DISTANCE] = slope._replace(value=length)
            return
        if not zenith:
            raise BadValue(
                "this slope distance needs a zenith angle on its line, to be made horizontal",
                'Add it, or put ".2D" before a horizontal distance.',
            )
        angle = min(zenith.value, math.tau - zenith.value)
        across, up = length * math.sin(angle), length * math.cos(angle)
        if refraction is None:
            angle = math.atan2(across * state.scale, up)
            by_kind[Kind.SLOPE_DISTANCE] = slope._replace(
                value=math.hypot(across * state.scale, up)
            )
            by_kind[Kind.ZENITH_ANGLE] = zenith._replace(
                value=math.tau - angle if zenith.value > math.pi else angle
            )
            return
        del by_kind[Kind.SLOPE_DISTANCE]
        across = length * math.sin(angle - (1 - refraction) * across / (2 * EARTH_RADIUS))
        if across <= 0:
            raise BadValue(
                "a vertical sight has no horizontal distance", "Remove it from a 2D job."
            )
        by_kind[Kind.DISTANCE] = Reading(Kind.DISTANCE, across * state.scale, slope.sigma)

    def _errors(
        self, record: Record, reading: Reading, length: float
    ) -> tuple[float, float, float, float, float, float]:
        """The sigma and its ppm; the errors of centring and of height, at both ends."""
        (kind, _, sigma), state = reading, record.state
        if sigma == HELD:
            return HELD_SIGMA / KILOMETRE**kind.angular, 0, 0, 0, 0, 0
        written = isinstance(sigma, float)
        setup = [self.default(record, key).constant for key in _SETUP]
        if written and not state.always_centring:
            setup = [0.0] * len(setup)
        key = RISES if kind is Kind.HEIGHT_DIFFERENCE else f"{kind.key}s"
        constant, ppm = (float(sigma), 0.0) if written else self.default(record, key)[:2]
        if ppm and (state.quadrature or kind is Kind.HEIGHT_DIFFERENCE):
            if math.isnan(length) or (key == RISES and record.code == "V"):
                raise BadValue(
                    "the ppm of this sigma needs a distance on its line", "Write its sigma."
                )
            added = ppm * length
            constant, ppm = math.hypot(constant, added) if key != RISES else constant + added, 0.0
        if kind is Kind.HEIGHT_DIFFERENCE:
            return math.hypot(constant, *setup[2:]), 0, 0, 0, 0, 0
        raised = setup[2:] if kind in IN_SPACE else (0.0, 0.0)
        return constant, ppm, setup[0], setup[1], raised[0], raised[1]

    def _reference(self, record: Record, kind: Kind) -> int:
        if not self.job.on_grid and not record.state.references:
            return Reference.FILE
        references = dict(record.state.references)
        if kind is Kind.SLOPE_DISTANCE and references.get(Kind.DISTANCE, 1) != Reference.GROUND:
            raise BadValue(
                "a slope distance cannot be in the grid", 'Put ".MEASURED DIST" before it.'
            )
        return references.get(kind, Reference.GRID if kind is Kind.AZIMUTH else Reference.FILE)

    def _group(self, name: str) -> int:
        return self.groups.setdefault(name, len(self.groups)) if name else -1

    def level(self, record: Record, start: int, end: int, reading: Reading, run: float) -> None:
        """`run` is the number that stands for the line's length or its turns."""
        if start == end:
            raise BadValue("this line names one point twice", "Correct a name.")
        terms = self.job.instruments[""].get("height_differences", _NONE)
        length, turns = (math.nan, run) if terms.per_root_setup else (run * record.state.length, 1)
        sigma = HELD_SIGMA if reading.sigma == HELD else reading.sigma
        if sigma in (DEFAULT, FREE):
            terms = self.default(record, "height_differences")
            sigma = terms.constant + terms.per_root_setup * math.sqrt(turns)
            sigma += terms.per_root_km and terms.per_root_km * math.sqrt(length / KILOMETRE)
            if not sigma > 0:
                raise BadValue("this line needs its length or its sigma", "Add one.")
        row = Row._make(
            [Kind.HEIGHT_DIFFERENCE, -1, start, end, reading.value, 1, sigma, *[0] * 17]
        )
        self.rows.append(
            row._replace(
                refraction=math.nan,
                role=_role(reading),
                direction_set=-1,
                setup=-1,
                group=-1,
                file=record.file,
                line=record.line,
                length=length,
                sections=int(min(turns, 10**6)) if turns >= 1 else 1,
            )
        )

    def observations(self) -> Observations:
        columns = dict(
            zip(Row._fields, np.reshape(self.rows, (-1, len(Row._fields))).T, strict=True)
        )
        own = columns["refraction"]
        columns["refraction"] = np.where(own == self.job.settings.refraction, np.nan, own)
        return Observations.of(**columns)


def _role(reading: Reading) -> Role:
    return (
        Role.HELD if reading.sigma == HELD else Role.OFF if reading.sigma == FREE else Role.MEASURED
    )

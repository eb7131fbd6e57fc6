"""The G records: a geocentric vector on G1, and its weights on G2 and G3."""

import math
from dataclasses import dataclass, field

import numpy as np

from adjust.arrays import Floats
from adjust.formats.starnet import fields
from adjust.formats.starnet.job import Job, vector_centring
from adjust.formats.starnet.lines import Record
from adjust.formats.tables.covariance import Covariances
from adjust.formats.text.findings import BadValue, Findings
from adjust.formats.text.table import PointNames
from adjust.geodesy.ellipsoid import horizon
from adjust.network import HEIGHT, Kind, Observations, Points, Reference
from adjust.network.potentials import carried

CODES = ("G0", "G1", "G2", "G3")
_UPPER = np.triu_indices(3)
LIKE_CORRELATION = 0.01  # m²; a covariance of (10 cm)² is no survey's


@dataclass
class _Vector:
    record: Record
    ends: tuple[int, int]
    numbers: list[float]  # of G1, G2 and G3


@dataclass
class Vectors:
    job: Job
    names: PointNames
    findings: Findings
    found: list[_Vector] = field(default_factory=list)
    unused: bool = False

    def add(self, record: Record) -> None:
        code, words, _, state, *_ = record
        if code == "G0":
            return
        if self.job.settings.dimension == 1:
            if code == "G1" and not self.unused:
                self.findings.notice(
                    "a levelling job has no use for vectors.", record.line, record.file
                )
            self.unused = True
            return
        if not self.job.on_grid:
            self.findings.stop(
                "vectors need a grid job",
                "Give the job its grid, or a crs.",
                record.line,
                record.file,
            )
        if len(words) != 3 + (code == "G1"):
            raise BadValue(f"a {code} line has three numbers", "Correct it.")
        numbers = [fields.number(word) for word in words[-3:]]
        if code == "G1":
            start, end = (self.names[name] for name in fields.names_of(words[0], 2, state))
            if start == end:
                raise BadValue("this vector goes from a point to itself", "Correct a name.")
            self.found.append(_Vector(record, (start, end), numbers))
        elif self.found and len(self.found[-1].numbers) == 3 * (int(code[1]) - 1):
            self.found[-1].numbers += numbers
            if (
                code == "G3"
                and state.correlations is None
                and max(map(abs, numbers)) > LIKE_CORRELATION
            ):
                remedy = 'Put ".GPS WEIGHT STDERRCORR" or ".GPS WEIGHT COVARIANCE" before it.'
                raise BadValue("these look like correlations, and not covariances", remedy)
        else:
            raise BadValue(
                f"this {code} line follows no G{int(code[1]) - 1} line", "Correct the order."
            )

    def _matrix(self, vector: _Vector) -> Floats:
        numbers, record = vector.numbers, vector.record
        if len(numbers) == 3 and (terms := self.job.instruments[""].get("baselines")):
            return np.eye(3) * (terms.constant + terms.proportional * math.hypot(*numbers)) ** 2
        if len(numbers) < 9:
            remedy = "Add them, or give baselines under sigmas in a file that includes this one."
            self.findings.fault(
                "this vector lacks its G2 and G3 lines", remedy, record.line, record.file
            )
            return np.eye(3)
        own, (xy, xz, yz) = np.array(numbers[3:6]), numbers[6:]
        matrix = np.array([[0, xy, xz], [xy, 0, yz], [xz, yz, 0]])
        if record.state.correlations:
            return (matrix + np.eye(3)) * np.outer(own, own)
        return matrix + np.diag(own)

    def observations(self, points: Points) -> Observations:
        if not self.found:
            return Observations.concatenate([])
        ends = np.array([vector.ends for vector in self.found])
        values = np.array([vector.numbers[:3] for vector in self.found])
        matrices = np.array([self._matrix(vector) for vector in self.found])
        factors = np.array([vector.record.state.vector_factors for vector in self.found])
        if (factors != 1).any():
            axes = self._horizons(points, ends, values)
            stretch = np.einsum("kin,nk,kjn->nij", axes, factors[:, [0, 0, 1]], axes)
            matrices = stretch @ matrices @ stretch
        file, line = np.repeat([vector.record[-2:] for vector in self.found], 3, axis=0).T
        level, vertical = vector_centring(self.job)
        if level or vertical:
            text = (
                "the centring errors of vectors were taken to hold at each end, after the factors."
            )
            self.findings.notice(text, self.job.keys.line("gps_centering"), self.job.keys.file)
        table = Observations.of(
            Kind.VECTOR,
            start=np.repeat(ends[:, 0], 3),
            end=np.repeat(ends[:, 1], 3),
            axis=np.tile(np.arange(3), len(ends)),
            value=values.ravel(),
            reference=Reference.GEOCENTRIC,
            centring=level,
            instrument_height_sigma=vertical,
            target_height_sigma=vertical,
            file=file,
            line=line,
        )
        covariances, first = Covariances(self.findings), 3 * np.arange(len(ends))[:, None]
        one, other = first + _UPPER[0], first + _UPPER[1]
        covariances.add(one, other, matrices[:, *_UPPER], line[first], file[first])
        return covariances.applied_to(table)

    def _horizons(self, points: Points, ends: np.ndarray, values: Floats) -> Floats:
        """At each vector's start, which the vectors carry from the points that have a position."""
        from adjust.geodesy.projection import open_projection
        from adjust.geodesy.sites import Sites

        sites = Sites.of(
            open_projection(str(self.job.settings.crs)), points.coordinates[:, :HEIGHT]
        )
        known = np.where(sites.placed, sites.geocentric, np.nan)
        places = carried(known, ends[:, 0], ends[:, 1], values.T)[:, ends[:, 0]]
        places = np.where(np.isnan(places), sites.geocentric.mean(axis=1)[:, None], places)
        return horizon(*sites.ellipsoid.geodetic(places)[:2])

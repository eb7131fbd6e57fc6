"""The readings of one kind, averaged within their set-ups."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, combined, firsts, look_up, pair_keys
from adjust.fieldwork.means import Unknowns, fit_means
from adjust.network import Kind, Network, Observations
from adjust.network.potentials import potentials
from adjust.network.units import GON, wrap_positive, wrap_signed

# No instrument is so far out of adjustment. This only keeps an error that the sets cannot tell
# from their orientations from being singular.
WIDEST_ERROR = 0.5 * GON
# Over a smaller range of cot z, a tilt of the trunnion axis looks like collimation.
LEAST_SLOPE_RANGE = 0.1
STEEPEST_SINE = 0.02
BALANCED = 1e-9  # what rounding leaves of a mean's share in an unknown


@dataclass(frozen=True)
class _Error:
    """An instrument's error, as unknowns of the readings that it has."""

    number: Ints  # for each reading; -1 where it is not estimated
    factor: Floats


class Readings:
    """Arrays run over `rows` of the network, unless they are the means'."""

    def __init__(self, network: Network, rows: Ints) -> None:
        self.network, self.rows = network, rows
        self.table = table = network.observations.without_correlation().take(rows)
        self.kind, self.setup = Kind(table.kind[0]), network.setups[rows]
        lines = pair_keys(self.setup, table.end, len(network.points))
        heights = table.instrument_height, table.target_height
        self.mean = combined(lines, table.start, table.group, *heights)
        self.first = firsts(self.mean)
        self.sigma = table.sigma + table.proportional * table.value
        self.weights = table.repeats / self.sigma**2
        self.face = np.where(table.turned, -1, 1) if self.kind is Kind.DIRECTION else table.sense
        self._errors: dict[str, _Error] = {}
        self.bundle = np.full(len(self.first), -1)  # the means that share an orientation
        values = table.corrected
        self._rough = values[self.first]
        zeros: Floats | float = 0.0
        if self.kind is Kind.DIRECTION:
            zeros = self._orient(values)
            self._add_collimation(lines)
        elif self.kind is Kind.ZENITH_ANGLE:
            self._add_error("index", self.setup, self._in_both_faces, self.face * 1.0)
        gaps: Floats = values - zeros - self._rough[self.mean]
        gaps = wrap_signed(gaps) if self.kind.angular else gaps
        self.fit = fit_means(gaps, self.weights, self.mean, self._unknowns())

    @cached_property
    def w(self) -> Floats:
        """Each residual over its own sigma; NaN where nothing checks the reading."""
        checked = np.where(self.fit.redundancy > 0, self.fit.redundancy, np.nan)
        return self.fit.residual * np.sqrt(self.weights / checked)

    def error(self, name: str) -> Floats:
        """An instrument's error at each reading; NaN where it was not estimated."""
        if name not in self._errors:
            return np.full(len(self.rows), np.nan)
        return np.append(self.fit.unknowns, np.nan)[self._columns[list(self._errors).index(name)]]

    def means(self) -> tuple[Observations, sparse.csr_array]:
        """A row for each mean, and the loads of the errors that they share."""
        table, fit, first = self.table, self.fit, self.first

        def averaged(column: Floats) -> Floats:
            return (
                np.bincount(self.mean, self.weights * column) / fit.weight
                if column.any()
                else column[first]
            )

        value, prism_constant, ppm = (
            self._rough + fit.value,
            averaged(table.prism_constant),
            averaged(table.ppm),
        )
        count = np.bincount(self.mean)
        share = (
            averaged(table.sense * 1.0) if self.kind is Kind.ZENITH_ANGLE else table.sense[first]
        )
        sense = np.where(share < BALANCED - 1, -1, 1)
        means = table.take(first).with_columns(
            value=wrap_positive(value)
            if self.kind.angular
            else (value - prism_constant) / (1 + ppm),
            prism_constant=prism_constant,
            ppm=ppm,
            repeats=fit.weight * self.sigma[first] ** 2,
            readings=count,
            origin=self.rows[first],
            direction_set=self.bundle,
            turned=table.turned[first] & (count == 1),
            sense=sense,
            index_share=np.isnan(self.error("index")[first]) * share * sense,
        )
        return means, self._loads()

    def _loads(self) -> sparse.csr_array:
        """What all directions of a bundle share goes into its orientation."""
        leaning = self.fit.leaning
        if self.kind is Kind.DIRECTION:
            leaning = leaning - leaning[firsts(self.bundle)[self.bundle]]
        leaning = sparse.csr_array(leaning.multiply(abs(leaning) > BALANCED))
        loads = sparse.csc_array(leaning @ self.fit.root)
        return sparse.csr_array(loads[:, np.flatnonzero(np.diff(loads.indptr))])

    def _orient(self, values: Floats) -> Floats:
        """Rough zeros of the sets, from the first of each bundle, which keeps its own."""
        sets = combined(self.table.direction_set)
        count, links = (
            int(sets.max()) + 1,
            firsts(combined(pair_keys(sets, self.mean, len(self.first)))),
        )
        level, part = potentials(
            count + len(self.first), sets[links], count + self.mean[links], values[links]
        )
        zeros, self._rough, self.bundle = -level[:count], level[count:], combined(part[count:])
        leading = firsts(part[:count])[part[:count]]
        if np.abs(wrap_signed(values - zeros[sets] - self._rough[self.mean])).max() > 1:
            # A gross error on the tree above could leave good readings on both sides of ±π.
            for _ in range(2):
                self._rough = _mean_angle(self.mean, values - zeros[sets])
                zeros = _mean_angle(sets, values - self._rough[self.mean])
            self._rough, zeros = (
                self._rough + zeros[leading[sets[self.first]]],
                zeros - zeros[leading],
            )
        self._add_error("orientation", sets, leading[sets] != sets, np.ones(len(sets)))
        return zeros[sets]

    @cached_property
    def _in_both_faces(self) -> Bools:
        return self._anywhere(self.setup, self._paired)

    @cached_property
    def _paired(self) -> Bools:
        return self._anywhere(self.mean, self.face > 0) & self._anywhere(self.mean, self.face < 0)

    @staticmethod
    def _anywhere(groups: Ints, marked: Bools) -> Bools:
        return (np.bincount(groups, marked) > 0)[groups]

    def _add_collimation(self, lines: Ints) -> None:
        """c / sin z, and i · cot z for the tilt of the trunnion axis."""
        whole, network = self.network.observations, self.network
        angles = whole.rows_of(Kind.ZENITH_ANGLE)
        angles = angles[np.isfinite(whole.value[angles])]
        keys = pair_keys(network.setups[angles], whole.end[angles], len(network.points))
        zenith = look_up(keys, whole.value[angles], lines[self.first], np.nan)[self.mean]
        # Without zenith angles, what is face I in one set may be face II in the next.
        sure = self._anywhere(self.setup, np.isfinite(zenith))
        owner = np.where(sure, self.setup, self.setup.max() + 1 + self.table.direction_set)
        zenith = np.where(np.isnan(zenith), np.pi / 2, zenith)
        sine = np.maximum(np.sin(zenith), STEEPEST_SINE)
        self._add_error("collimation", owner, self._anywhere(owner, self._paired), self.face / sine)
        slope, paired = np.cos(zenith) / sine, self.first[self._paired[self.first]]
        highest, lowest = np.full((2, self.setup.max() + 1), -np.inf)
        np.maximum.at(highest, self.setup[paired], slope[paired])
        np.maximum.at(lowest, self.setup[paired], -slope[paired])
        steep = (highest + lowest > LEAST_SLOPE_RANGE)[self.setup]
        self._add_error("trunnion", self.setup, steep, self.face * slope)

    def _add_error(self, name: str, owner: Ints, estimated: Bools, factor: Floats) -> None:
        number = np.cumsum(np.bincount(owner, estimated) > 0) - 1
        self._errors[name] = _Error(np.where(estimated, number[owner], -1), factor)

    def _unknowns(self) -> Unknowns:
        self._columns: list[Ints] = []
        priors: list[float] = []
        for name, error in self._errors.items():
            self._columns.append(np.where(error.number >= 0, error.number + len(priors), -1))
            priors += [0.0 if name == "orientation" else WIDEST_ERROR**-2] * (
                error.number.max() + 1
            )
        if not priors:
            return Unknowns.none(len(self.rows))
        columns, setups = np.array(self._columns), np.zeros(len(priors) + 1, int)
        setups[columns] = self.setup
        factors = np.array([error.factor for error in self._errors.values()])
        return Unknowns(columns, factors, np.array(priors), setups[:-1])


def _mean_angle(groups: Ints, angles: Floats) -> Floats:
    return np.arctan2(np.bincount(groups, np.sin(angles)), np.bincount(groups, np.cos(angles)))

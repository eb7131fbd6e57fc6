"""A complete, independent set of a network's figures.

The network is built up observation by observation. Each one that follows from earlier ones
closes one figure with them, and appears in no earlier figure. So the figures are independent,
and as many as the redundancy. Figures that whole arrays can find are taken first, with their
closing rows, and only the rest of the network is searched.
"""

import math
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints
from adjust.collector import collector_paused
from adjust.conditions.buildup import Buildup
from adjust.conditions.dependence import GenericRows
from adjust.conditions.expressions import Expressions, Recorder
from adjust.conditions.figure_kinds import WELL_SHAPED, Figure, FigureKind, Unit, firmness
from adjust.conditions.firm_rows import FirmRows
from adjust.conditions.general import GeneralFigures
from adjust.conditions.general_equations import GeneralEquations
from adjust.conditions.named import NamedFigures, Proposals
from adjust.conditions.reduction import in_arrays
from adjust.problem import Model
from adjust.progress import announce

SHORT_SEARCH = 400  # nodes; beyond it, a small general figure is better than a long named one
CLOSES = 1e-6  # metres: what rounding may leave of a figure at the geometry it was built for


class Figures:
    """Named figures first, then the general ones."""

    def __init__(self, model: Model, coordinates: Floats) -> None:
        network, values = model.network, model.network.observations.value
        # Values that close every figure, taken the same way round as the observed ones.
        self.start_values = values - model.difference(
            values, model.predict(model.state(coordinates, values))
        )
        self._network, self.coordinates = network, coordinates
        self._arrays, self._core = in_arrays(network, coordinates, self.start_values)
        if len(self._core) < len(values):
            model = Model(
                network.with_observations(
                    network.observations.without_correlation().take(self._core)
                )
            )
        self._recorder = Recorder(self.start_values[self._core])
        self._named: list[tuple[int, Figure]] = []
        self._general: list[list[int]] = []
        if len(self._core):
            search = _Search(model, coordinates, self._recorder)
            with np.errstate(all="ignore"), collector_paused():
                search.run()
            self._named = [(int(self._core[row]), figure) for row, figure in search.named.items()]
            self._general = [self._core[rows].tolist() for rows in search.general.values()]
        self._assemble()

    def exchange(self, figure: int, rows: list[int]) -> None:
        """Drop a figure, and add a general one that the last of `rows` closes with the others."""
        for number, part in enumerate(self._arrays):
            if 0 <= figure < len(part):
                self._arrays[number] = part.without(figure)
            figure -= len(part)
        if figure >= len(self._named):
            del self._general[figure - len(self._named)]
        elif figure >= 0:
            del self._named[figure]
        self._general.append(rows)
        self._assemble()

    def _assemble(self) -> None:
        named, count = [figure for _, figure in self._named], len(self.start_values)
        closing = [row for row, _ in self._named] + [rows[-1] for rows in self._general]
        self.closing_rows: Ints = np.concatenate(
            [*(part.closing for part in self._arrays), np.array(closing, int)]
        )
        self.kinds = [part.kind for part in self._arrays for _ in range(len(part))]
        self.units = [part.unit for part in self._arrays for _ in range(len(part))]
        self._own_points = [points for part in self._arrays for points in part.points.tolist()]
        self.kinds += [figure.kind for figure in named] + [FigureKind.GENERAL] * len(self._general)
        self.units += [figure.unit for figure in named]
        self._own_points += [figure.points for figure in named] + [()] * len(self._general)
        self._expressions = Expressions(
            self._recorder, np.array([figure.node for figure in named], int)
        )
        self._at_start: tuple[Floats, sparse.csr_array] | None = None
        self._equations: list[GeneralEquations] = []
        if self._general:
            self._equations = [GeneralEquations(self._network, self._general, self.coordinates)]
            angular = self._network.observations.angular[self._equations[0].leading_rows]
            self.units += [Unit.RADIAN if is_angle else Unit.METRE for is_angle in angular]
        patterns = [part.pattern(count) for part in self._arrays]
        patterns += [
            self._widened(self._expressions.pattern()),
            *(part.pattern() for part in self._equations),
        ]
        self.pattern = sparse.vstack(patterns, "csr")

    def _widened(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """From the columns of the rows that were searched to those of all."""
        shape = matrix.shape[0], len(self.start_values)
        return sparse.csr_array((matrix.data, self._core[matrix.indices], matrix.indptr), shape)

    def __len__(self) -> int:
        return len(self.kinds)

    def evaluate(self, observations: Floats) -> tuple[Floats, sparse.csr_array]:
        """Misclosures at these values, and their derivatives by each observation."""
        if observations is not self.start_values:
            return self._evaluated(observations)
        self._at_start = self._at_start or self._evaluated(observations)
        return self._at_start

    def _evaluated(self, observations: Floats) -> tuple[Floats, sparse.csr_array]:
        named, matrix = self._expressions.evaluate(observations[self._core])
        values, matrices = zip(
            *(part.evaluate(observations) for part in self._arrays),
            (named, self._widened(matrix)),
            *(part.evaluate(observations) for part in self._equations),
            strict=True,
        )
        return np.concatenate(values), sparse.vstack(matrices, "csr")

    def points(self, figure: int) -> tuple[int, ...]:
        """A centre comes first, and a ring in its order."""
        if self._own_points[figure]:
            return tuple(point for point in self._own_points[figure] if point >= 0)
        rows = self.pattern.indices[self.pattern.indptr[figure] : self.pattern.indptr[figure + 1]]
        table, rows = self._network.observations, np.sort(rows)
        ends = np.array([table.at[rows], table.start[rows], table.end[rows]]).T.tolist()
        return _walked([tuple(point for point in row if point >= 0) for row in ends])


def _walked(observed: list[tuple[int, ...]]) -> tuple[int, ...]:
    """The rows' points, depth first from a loose end: along a line, or round a loop."""
    beside: dict[int, dict[int, None]] = {point: {} for row in observed for point in row}
    for station, *targets in observed:
        for target in targets:
            beside[station][target] = beside[target][station] = None
    walked: dict[int, None] = {}
    waiting = sorted(beside, key=lambda point: len(beside[point]) != 1)[::-1]
    while waiting:
        if (point := waiting.pop()) not in walked:
            walked[point] = None
            waiting += reversed(beside[point])
    return tuple(walked)


class _Search:
    def __init__(self, model: Model, coordinates: Floats, recorder: Recorder) -> None:
        network, self.recorder = model.network, recorder
        self.buildup, self.generic = Buildup(model, model.state(coordinates)), GenericRows(network)
        self.namer = NamedFigures(network, self.recorder, coordinates)
        self.earlier = GeneralFigures(network, self.buildup, self.generic)
        self.named: dict[int, Figure] = {}  # by closing row
        self.general: dict[int, list[int]] = {}

    def run(self) -> None:
        announce("finding figures")
        rows = FirmRows(self.generic, self.buildup.entries)
        taken = [*rows.sorted_out(self.buildup.order(), self.buildup.least), *rows.rest()]
        order, closes = [row for row, _ in taken], [not determines for _, determines in taken]
        step = 0
        while step < len(order):
            announce("finding figures", f"{step / len(order):.0%}")
            pair = order[step : step + 2]
            if closes[step : step + 2] == [True, True] and self.namer.are_pair(*pair):
                self._close_pair(*pair)
                step += 2
                continue
            proposals = self.namer.add(order[step])
            if closes[step]:
                self._close(order[step], proposals)
            self.earlier.add(order[step])
            step += 1

    def _close(self, row: int, proposals: Proposals | None) -> None:
        if proposals and self._take(row, proposals(SHORT_SEARCH)):
            return
        rows = self.earlier.nearby(row)
        if rows or not (proposals and self._take(row, proposals(math.inf))):
            self.general[row] = rows or self.earlier.distant(row)

    def _close_pair(self, slope: int, zenith: int) -> None:
        """The level length's figure holds both rows, so it stands only beside the rise's."""
        level, rise = self.namer.add_pair(slope, zenith)
        has_rise = self._take(zenith, rise(math.inf))
        self._close(slope, level if has_rise else None)
        self.earlier.add(slope)
        if not has_rise:
            self._close(zenith, None)
        self.earlier.add(zenith)

    def _take(self, row: int, figures: Iterable[Figure]) -> bool:
        metres = self.buildup.metres
        for figure in figures:
            weights = {
                k: abs(part) / metres[k] for k, part in self.recorder.gradient(figure.node).items()
            }
            own, most = weights.get(row, 0.0), max(weights.values(), default=0.0)
            # A real coefficient is far above rounding: about 1, or 1 over a length.
            is_firm = own > 1e-9 and firmness(own, most, len(weights)) >= WELL_SHAPED
            if is_firm and abs(self.recorder.values[figure.node]) <= CLOSES * sum(weights.values()):
                self.named[row] = figure
                return True
        return False

"""The equations of general figures, each from a small network of its own."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from adjust.arrays import Floats, Ints, offsets
from adjust.conditions.buildup import in_metres
from adjust.network import Network, Points
from adjust.problem import Model

SHIFT = 1e-13  # keeps the factor regular, though each figure's rows depend on one another
MOST_STEPS = 30
FITTED = 1e-7  # the change of a line, as a share of its length, that ends the fit
LONGEST_STEP = 0.2  # of a point, as a share of the figure's mean line


class GeneralEquations:
    """A figure has one observation more than its points need, so one combination of its rows,
    bᵀA = 0, does not depend on them. With the points fitted to the rows, bᵀ(l − f(x)) is the
    misclosure. It is scaled to read as an error of the row that weighs most in it."""

    def __init__(self, network: Network, figures: list[list[int]], coordinates: Floats) -> None:
        self._row_count = len(network.observations)
        self._rows = np.array([row for rows in figures for row in rows])
        sizes = np.array([len(rows) for rows in figures])
        self._starts = offsets(sizes)
        self._figure = np.repeat(np.arange(len(figures)), sizes)
        table = network.observations.without_correlation().take(self._rows)
        ends = np.stack([table.at, table.start, table.end])
        points, (at, start, end) = self._copied(ends)
        sets = self._copied(table.direction_set[None])[1][0]
        copies = Points.of([""] * len(points), fixed=network.points.fixed[points])
        table = table.with_columns(at=at, start=start, end=end, direction_set=sets)
        self._model = Model(Network(copies, table))
        self._coordinates = coordinates[points]
        figure_of_point = np.zeros(len(points) + 1, int)
        figure_of_point[at] = figure_of_point[start] = figure_of_point[end] = self._figure
        self._figure_of_unknown = figure_of_point[self._model.point_of_unknown]
        self._null = np.random.default_rng(0).normal(size=len(self._rows))
        design = in_metres(self._model, self._model.state(self._coordinates))[0]
        self._update_null(design)
        order = np.lexsort((-np.abs(self._null), self._figure))
        self._leading = order[self._starts[:-1]]
        self.leading_rows: Ints = self._rows[self._leading]

    def _copied(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Number points or sets afresh for each figure. Returns the originals, and the numbers."""
        base, used = int(numbers.max()) + 1, numbers >= 0
        keys, found = np.unique((self._figure * base + numbers)[used], return_inverse=True)
        copied = np.full(numbers.shape, -1)
        copied[used] = found
        return keys % max(base, 1), copied

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])[self._figure]

    def _update_null(self, design: sparse.csr_array) -> SuperLU:
        gram = design @ design.T + SHIFT * sparse.eye_array(design.shape[0])
        factor = splu(gram.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        for _ in range(4):
            self._null = self._null - factor.solve(design @ (design.T @ self._null))
            self._null /= np.sqrt(self._sums(self._null**2))
        return factor

    def evaluate(self, observations: Floats) -> tuple[Floats, sparse.csr_array]:
        model, values = self._model, observations[self._rows]
        state = model.state(self._coordinates, values)
        sizes = self._sizes(state)
        for _ in range(MOST_STEPS):
            design, metres, units = in_metres(model, state)
            factor = self._update_null(design)
            gaps = model.difference(values, model.predict(state)) * metres
            closure = self._sums(self._null * gaps)
            step = design.T @ factor.solve(gaps - self._null * closure)
            reach = np.zeros(len(self._leading))
            np.maximum.at(reach, self._figure_of_unknown, np.abs(step))
            reach /= sizes
            if reach.max(initial=0) < FITTED:
                break
            step /= np.maximum(reach / LONGEST_STEP, 1)[self._figure_of_unknown]
            state[model.unknown_slots] += step * units
        coefficients = self._null * metres
        scale = coefficients[self._leading]
        shape = len(scale), self._row_count
        matrix = sparse.csr_array(
            (coefficients / scale[self._figure], (self._figure, self._rows)), shape
        )
        return closure[self._leading] / scale, matrix

    def _sizes(self, state: Floats) -> Floats:
        row, station, target = self._model.network.sights
        coordinates = np.nan_to_num(self._model.by_point(state))
        lengths = np.linalg.norm(coordinates[station] - coordinates[target], axis=1)
        count = len(self._leading)
        lines = np.bincount(self._figure[row], minlength=count)
        return (np.bincount(self._figure[row], lengths, count) + 1) / (lines + 1)

    def pattern(self) -> sparse.csr_array:
        shape = len(self._leading), self._row_count
        return sparse.csr_array((np.ones(len(self._rows), bool), (self._figure, self._rows)), shape)

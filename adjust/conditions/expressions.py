"""Expressions in the observations: recorded one at a time, then evaluated all at once."""

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from adjust.arrays import Floats, Ints, offsets, ranges
from adjust.conditions.formulas import Formula

Term = tuple[float, int]  # a coefficient and a node


class Recorder:
    """A node is a number. The first nodes are the observations' rows.

    Each node also has its value and partials at one geometry, to judge figures by.
    """

    def __init__(self, values: Floats) -> None:
        self.row_count = len(values)
        self.values: list[float] = values.tolist()
        self.depths = [0] * len(values)
        self.formulas: list[Formula | None] = []  # None for a sum
        self.arguments: list[Sequence[int]] = []
        self.partials: list[Sequence[float]] = []
        self.constants: list[float] = []

    def constant(self, value: float) -> int:
        return self.sum((), value)

    def sum(self, terms: Iterable[Term], constant: float = 0.0) -> int:
        gathered: dict[int, float] = {}
        value = constant
        for coefficient, node in terms:
            gathered[node] = gathered.get(node, 0) + coefficient
            value += coefficient * self.values[node]
        nodes = [node for node, coefficient in gathered.items() if coefficient]
        return self._record(None, nodes, value, [gathered[node] for node in nodes], constant)

    def difference(self, node: int, other: int) -> int:
        return self.sum(((1, node), (-1, other)))

    def apply(self, formula: Formula, *nodes: int) -> int:
        value, partials = formula(*[np.float64(self.values[node]) for node in nodes])
        return self._record(formula, nodes, float(value), [float(part) for part in partials], 0.0)

    def gradient(self, node: int) -> dict[int, float]:
        """By row, at the recorder's own geometry."""
        weights, waiting = {node: 1.0}, [-node]
        while waiting and -waiting[0] >= self.row_count:
            step = -heapq.heappop(waiting)
            weight, step = weights.pop(step), step - self.row_count
            for argument, partial in zip(self.arguments[step], self.partials[step], strict=True):
                if argument not in weights:
                    weights[argument] = 0.0
                    heapq.heappush(waiting, -argument)
                weights[argument] += weight * partial
        return weights

    def _record(
        self,
        formula: Formula | None,
        nodes: Sequence[int],
        value: float,
        partials: Sequence[float],
        constant: float,
    ) -> int:
        self.values.append(value)
        self.depths.append(1 + max([self.depths[node] for node in nodes], default=0))
        self.formulas.append(formula)
        self.arguments.append(nodes)
        self.partials.append(partials)
        self.constants.append(constant)
        return len(self.values) - 1


@dataclass(frozen=True)
class _Layer:
    """Steps of one formula that depend only on earlier layers."""

    formula: Formula | None
    steps: Ints
    entries: Ints


class Expressions:
    """Some nodes of a finished recorder, as functions of the observations."""

    def __init__(self, recorder: Recorder, outputs: Ints) -> None:
        self._row_count, self._outputs = recorder.row_count, outputs
        self._counts = np.array([len(nodes) for nodes in recorder.arguments], int)
        self._starts = offsets(self._counts)
        self._arguments = np.array([node for nodes in recorder.arguments for node in nodes], int)
        self._partials = np.array([part for parts in recorder.partials for part in parts], float)
        self._constants = np.array(recorder.constants)
        formulas = list(dict.fromkeys(recorder.formulas))
        numbers = np.array([formulas.index(formula) for formula in recorder.formulas], int)
        keys = np.array(recorder.depths[recorder.row_count :], int) * len(formulas) + numbers
        order = np.argsort(keys, kind="stable")
        self._layers = [
            _Layer(
                formulas[numbers[steps[0]]], steps, ranges(self._starts[steps], self._counts[steps])
            )
            for steps in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)
            if len(steps)
        ]

    def evaluate(self, observations: Floats) -> tuple[Floats, sparse.csr_array]:
        """Values and Jacobian. Where a figure cannot be formed, they are NaN."""
        values = np.concatenate([observations, self._constants])
        partials = self._partials.copy()
        with np.errstate(all="ignore"):
            for layer in self._layers:
                nodes, given = self._row_count + layer.steps, values[self._arguments[layer.entries]]
                if layer.formula is None:
                    step = np.repeat(np.arange(len(nodes)), self._counts[layer.steps])
                    values[nodes] += np.bincount(step, given * partials[layer.entries], len(nodes))
                else:
                    values[nodes], parts = layer.formula(*given.reshape(len(nodes), -1).T)
                    partials[layer.entries] = np.column_stack(parts).ravel()
        return values[self._outputs], self._chained(partials)

    def pattern(self) -> sparse.csr_array:
        """Which rows each expression can depend on."""
        return self._chained(np.ones(len(self._partials), bool))

    def _chained(self, partials: np.ndarray) -> sparse.csr_array:
        """The chain rule, from the outputs back to the rows."""
        rows, count = self._row_count, len(self._outputs)
        shape = len(self._counts), rows + len(self._counts)
        local = sparse.csr_array((partials, self._arguments, self._starts), shape)
        reached = sparse.csr_array(
            (np.ones(count, partials.dtype), self._outputs, np.arange(count + 1)), (count, shape[1])
        )
        found = [reached[:, :rows].tocoo()]
        while (reached := reached[:, rows:] @ local).nnz:
            found.append(reached[:, :rows].tocoo())
        entries, row, column = map(
            np.concatenate, zip(*((p.data, p.row, p.col) for p in found), strict=True)
        )
        return sparse.csr_array((entries, (row, column)), (count, rows))

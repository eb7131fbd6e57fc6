"""The unknowns of a network, and its observation equations as one sparse system."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints, combined, distinct, firsts, line_keys, offsets, turns
from adjust.network import Kind, Network, Observations
from adjust.network.blocks import block_labels
from adjust.network.kinds import LINEAR
from adjust.network.units import wrap_signed
from adjust.problem.equations import EQUATIONS, Equation, alike_rows, slots
from adjust.problem.weights import Further, Weights
from adjust.progress import announce
from adjust.sparse import Structure, analyse

ROWS_AT_ONCE = 16_384  # an equation's temporary columns then stay in the processor's cache


@dataclass(frozen=True)
class _Batch:
    equation: Equation
    rows: Ints
    table: Observations
    slots: Ints  # (rows, slots of one row)


class Model:
    """Depends on what was observed, not on the observed values.

    A slot (see `equations`) that some observation depends on is a column of the Jacobian: first
    the unknowns (coordinates, then orientations), then the fixed coordinates.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        table, self.point_count = network.observations, len(network.points)
        self.slot_count = 3 * self.point_count + int(table.direction_set.max(initial=-1)) + 1
        self._batches = []
        self._structures: dict[int, Structure] = {}
        uncorrelated = table.without_correlation()
        for kind, all_rows in alike_rows(table):
            for first in range(0, len(all_rows), ROWS_AT_ONCE):
                rows = all_rows[first : first + ROWS_AT_ONCE]
                part = uncorrelated.take(rows)
                own = np.column_stack(slots(kind, part, self.point_count)).astype(np.int32)
                self._batches.append(_Batch(EQUATIONS[kind], rows, part, own))

        used, fixed = np.zeros((2, self.slot_count), bool)
        widths = np.zeros(len(table), np.int32)
        for batch in self._batches:
            used[batch.slots] = True
            widths[batch.rows] = batch.slots.shape[1]
        fixed[: 3 * self.point_count] = network.points.fixed.ravel()
        self.used: Bools = self.by_point(used)
        self.unknown_slots = np.flatnonzero(used & ~fixed)
        self.control_slots = np.flatnonzero(used & fixed)
        self.unknown_count = len(self.unknown_slots)
        self.coordinate_count = int(np.searchsorted(self.unknown_slots, 3 * self.point_count))
        self.column_slots = np.concatenate([self.unknown_slots, self.control_slots])
        column = np.full(self.slot_count, -1, np.int32)
        column[self.column_slots] = np.arange(len(self.column_slots))
        # (points, 3): the unknown of each coordinate, or -1
        self.unknown_of: Ints = self.by_point(np.where(fixed, -1, column))

        self._row_starts = offsets(widths).astype(np.int32)
        self._columns = np.empty(self._row_starts[-1], np.int32)
        for batch in self._batches:
            self._columns[self._entries(batch)] = column[batch.slots].ravel()

    def _entries(self, batch: _Batch) -> Ints | slice:
        first, last = batch.rows[0], batch.rows[-1] + 1
        if last - first == len(batch.rows):
            return slice(self._row_starts[first], self._row_starts[last])
        return (self._row_starts[batch.rows, None] + np.arange(batch.slots.shape[1])).ravel()

    def by_point(self, state: np.ndarray) -> np.ndarray:
        """The coordinate part of a vector over slots, as a (points, 3) view."""
        return state[: 3 * self.point_count].reshape(-1, 3)

    def state(self, coordinates: Floats, values: Floats | None = None) -> Floats:
        """A state whose sets are oriented to fit `values`; without them, towards north."""
        state = np.zeros(self.slot_count)
        self.by_point(state)[:] = coordinates
        table = self.network.observations
        rows = table.rows_of(Kind.DIRECTION)
        if values is not None and len(rows):
            turn = self.predict(state)[rows] - values[rows]
            sets = table.direction_set[rows]
            sums = [np.bincount(sets, np.nan_to_num(part(turn))) for part in (np.sin, np.cos)]
            state[3 * self.point_count :] = np.arctan2(*sums)
        return state

    def predict(self, state: Floats) -> Floats:
        values = np.empty(len(self.network.observations))
        for batch in self._batches:
            values[batch.rows] = batch.equation(batch.table, list(state.take(batch.slots.T)))[0]
        return values

    def difference(self, values: Floats, others: Floats) -> Floats:
        """`values` less `others`, with angles taken the short way round."""
        difference = values - others
        return np.where(self.network.observations.angular, wrap_signed(difference), difference)

    def _partials(self, state: Floats) -> tuple[Floats, Floats]:
        values, partials = np.empty(len(self.network.observations)), np.empty(len(self._columns))
        for batch in self._batches:
            values[batch.rows], parts = batch.equation(batch.table, list(state.take(batch.slots.T)))
            partials[self._entries(batch)] = np.column_stack(parts).ravel()
        return values, partials

    def linearise(self, state: Floats) -> tuple[Floats, sparse.csr_array]:
        """Predicted values, and the Jacobian by all columns, fixed coordinates included."""
        values, partials = self._partials(state)
        return values, self._matrix(partials)

    def linearise_apart(self, state: Floats) -> tuple[Floats, sparse.csr_array, sparse.csr_array]:
        """The same, with one Jacobian by the unknowns and one by the fixed coordinates."""
        (values, partials), count = self._partials(state), self.unknown_count
        is_unknown, fixed, starts = self._apart
        by_unknowns = partials[is_unknown], self._columns[is_unknown], self._row_starts - starts
        by_control = partials[fixed], self._columns[fixed] - count, starts.copy()
        return (
            values,
            sparse.csr_array(by_unknowns, (len(values), count)),
            sparse.csr_array(by_control, (len(values), len(self.control_slots))),
        )

    @cached_property
    def _apart(self) -> tuple[Bools, Ints, Ints]:
        """The entries of unknowns; the others, and where each row's start among them."""
        is_unknown = self._columns < self.unknown_count
        fixed = np.flatnonzero(~is_unknown)
        return is_unknown, fixed, np.searchsorted(fixed, self._row_starts).astype(np.int32)

    def jacobian(self, state: Floats) -> sparse.csr_array:
        """By the unknowns alone."""
        return self.linearise_apart(state)[1]

    def unit_rows(self, state: Floats) -> tuple[sparse.csr_array, Floats]:
        """The Jacobian with each row in metres of displacement, and the factors that make it so."""
        jacobian = self.linearise(state)[1]
        size = np.sqrt(jacobian.power(2) @ (self.column_slots < 3 * self.point_count) / 2)
        metres = 1 / np.where(size > 0, size, 1)
        return sparse.diags_array(metres) @ jacobian[:, : self.unknown_count], metres

    def _matrix(self, entries: np.ndarray) -> sparse.csr_array:
        shape = len(self._row_starts) - 1, len(self.column_slots)
        # SciPy may sort a matrix's indices in place, so each gets its own.
        return sparse.csr_array((entries, self._columns.copy(), self._row_starts), shape)

    def distortion(self, state: Floats, other: Floats) -> float:
        """The largest change of a line, as a share of its length. The Jacobian changes as much."""
        station, target = self.lines
        squares = np.zeros((2, len(station)))
        for axis in np.flatnonzero(self.used.any(axis=0)):
            for total, values in zip(squares, (state, other - state), strict=True):
                along = np.where(self.used[:, axis], self.by_point(values)[:, axis], 0.0)
                total += np.square(along[station] - along[target])
        return float(np.sqrt((squares[1] / (squares[0] + 1e-18)).max(initial=0.0)))

    @cached_property
    def lines(self) -> tuple[Ints, Ints]:
        """The distinct lines of the rows whose equations are not linear."""
        row, station, target = self.network.sights
        bends = ~self.network.observations.is_of(*LINEAR)[row]
        keys = line_keys(station[bends], target[bends], self.point_count)
        return np.divmod(distinct(keys), self.point_count)

    def rows_touching(self, coordinates: Bools) -> Bools:
        """The observations that depend on any coordinate marked in a (points, 3) array."""
        marked = np.zeros(self.slot_count, bool)
        self.by_point(marked)[:] = coordinates
        touching = np.zeros(len(self.network.observations), bool)
        if marked.any():
            for batch in self._batches:
                touching[batch.rows] = marked[batch.slots].any(axis=1)
        return touching

    @cached_property
    def point_of_unknown(self) -> Ints:
        """An orientation belongs to its station."""
        table = self.network.observations
        rows = table.rows_of(Kind.DIRECTION)
        point = np.arange(self.slot_count) // 3
        point[3 * self.point_count + table.direction_set[rows]] = table.start[rows]
        return point[self.unknown_slots]

    @cached_property
    def structure(self) -> Structure:
        """Of the normal matrix of the geometry alone."""
        return self.structure_with(Weights(np.ones(len(self.network.observations))))

    def structure_with(self, weights: Weights, pairs: Ints | None = None) -> Structure:
        """Of the normal matrix, with the further unknowns. It joins all unknowns of any two points
        that share a row or a block, or are among `pairs`. The selected inverse then holds their
        whole covariance."""
        columns = weights.further.columns
        block = None if weights.correlation is None else block_labels(weights.correlation)
        key = hash(
            (columns.shape, columns.indices.tobytes(), None if block is None else block.tobytes())
        )
        if pairs is not None and len(pairs):
            return self._analysed(weights.further, block, pairs)
        if key not in self._structures:
            announce("ordering")
            self._structures[key] = self._analysed(weights.further, block)
        return self._structures[key]

    def _analysed(
        self, further: Further, block: Ints | None, pairs: Ints | None = None
    ) -> Structure:
        table, count = self.network.observations, self.point_count
        # A station's first orientation and first set-up stand beside it. Hundreds would make one
        # dense block. A parameter has a node of its own, and is eliminated last if it is a hub.
        stations = self.point_of_unknown[self.coordinate_count :]
        of_sets = np.where(turns(stations) > 0, count + np.arange(len(stations)), stations)
        count += len(stations)
        of_parameters = count + np.arange(further.parameters)
        count += further.parameters
        setups = combined(self.network.setups[further.row]) if len(further.row) else further.row
        stations = table.station[further.row[firsts(setups)]]
        of_errors = np.where(turns(stations) > 0, count + np.arange(len(stations)), stations)[
            setups
        ]
        count += len(stations)
        of_further = np.append(of_parameters, of_errors)
        node = np.append(self.point_of_unknown[: self.coordinate_count], of_sets)
        node_of_column = np.concatenate([node, self.control_slots // 3]).astype(np.int32)
        entries = np.ones(len(self._columns), bool), node_of_column[self._columns]
        incidence = sparse.csr_array((*entries, self._row_starts.copy()), (len(table), count))
        incidence.sum_duplicates()
        if len(further):
            rows, columns = further.columns.tocoo().coords
            incidence += sparse.csr_array(
                (np.ones(len(rows), bool), (rows, of_further[columns])), incidence.shape
            )
        if block is not None:
            rows = np.arange(len(table))
            incidence = sparse.csr_array((np.ones(len(rows), bool), (block, rows))) @ incidence
        graph = incidence.T.tocsr() @ incidence
        if pairs is not None:
            ends = pairs.ravel(), pairs[:, ::-1].ravel()
            graph += sparse.csr_array((np.ones(pairs.size, bool), ends), graph.shape)
        return analyse(graph, np.append(node, of_further))

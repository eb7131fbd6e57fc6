"""Which observations follow from others, decided exactly.

Rows of the design matrix are polynomials in the coordinates, once their denominators are cleared.
At random coordinates modulo a large prime they have the rank of a network in general position,
and no rounding can blur it.
"""

import random
from collections.abc import Sequence

import numpy as np

from adjust.network import HEIGHT, Kind, Network

PRIME = 2**61 - 1
MICROMETRE = 1e-6
MOST_KEPT = 20_000  # rows; general figures ask for the same ones again and again

Form = dict[int, int]  # coefficients, by slot or by parameter


class GenericRows:
    def __init__(self, network: Network) -> None:
        table = network.observations
        generator = random.Random(0)
        self._first_set = 3 * len(network.points)
        self._at = [generator.randrange(PRIME) for _ in range(self._first_set)]
        self._recent: dict[int, Form] = {}
        self._bent = set(() if table.bend is None else table.baselines.tolist())
        self._steps = [
            generator.randrange(PRIME) for _ in range(3 * self._first_set * bool(self._bent))
        ]
        self._fixed = set(np.flatnonzero(network.points.fixed).tolist())
        lift = np.rint((table.target_height - table.instrument_height) / MICROMETRE).astype(int)
        axis = np.where(table.kind == Kind.HEIGHT_DIFFERENCE, HEIGHT, table.axis)
        columns = (table.kind, table.at, table.start, table.end, table.direction_set, axis, lift)
        self._rows = list(zip(*(column.tolist() for column in columns), strict=True))

    def __getitem__(self, row: int) -> Form:
        if row not in self._recent:
            if len(self._recent) > MOST_KEPT:
                self._recent.clear()
            form = (self._of_bent if row in self._bent else self._by_all_slots)(
                *self._rows[row]
            ).items()
            self._recent[row] = {
                slot: value % PRIME for slot, value in form if slot not in self._fixed
            }
        return self._recent[row]

    def _of_bent(
        self, kind: int, at: int, start: int, end: int, direction_set: int, axis: int, lift: int
    ) -> Form:
        """Each point has axes of its own."""
        return {
            3 * point + along: sign * self._steps[9 * point + 3 * axis + along]
            for sign, point in ((-1, start), (1, end))
            for along in range(3)
        }

    def _by_all_slots(
        self, kind: int, at: int, start: int, end: int, direction_set: int, axis: int, lift: int
    ) -> Form:
        if kind == Kind.COORDINATE:
            return {3 * at + axis: 1}
        if kind in (Kind.HEIGHT_DIFFERENCE, Kind.VECTOR):
            return {3 * start + axis: -1, 3 * end + axis: 1}
        if kind == Kind.ANGLE:
            (east, north, _), (fore_east, fore_north, _) = (
                self._line(at, start),
                self._line(at, end),
            )
            back, fore = east**2 + north**2, fore_east**2 + fore_north**2
            one = _between(at, start, (-north * fore, east * fore))
            other = _between(at, end, (fore_north * back, -fore_east * back))
            return {slot: one.get(slot, 0) + other.get(slot, 0) for slot in one | other}
        east, north, up = self._line(start, end)
        up += lift
        if kind == Kind.DISTANCE:
            return _between(start, end, (east, north))
        if kind == Kind.SLOPE_DISTANCE:
            return _between(start, end, (east, north, up))
        if kind == Kind.ZENITH_ANGLE:
            return _between(start, end, (east * up, north * up, -(east**2) - north**2))
        form = _between(start, end, (north, -east))
        if kind == Kind.DIRECTION:
            form[self._first_set + direction_set] = -(east**2) - north**2
        return form

    def _line(self, start: int, end: int) -> list[int]:
        return [self._at[3 * end + axis] - self._at[3 * start + axis] for axis in range(3)]


def _between(start: int, end: int, by_end: Sequence[int]) -> Form:
    form = {3 * end + axis: value for axis, value in enumerate(by_end)}
    return form | {3 * start + axis: -value for axis, value in enumerate(by_end)}


class Motions:
    """The motions that the rows added so far leave free: each slot in terms of free parameters.

    A network that is built up point by point has only a few, so a row takes constant time.
    """

    def __init__(self) -> None:
        self.of_slot: dict[int, Form] = {}
        self._slots_of: dict[int, set[int]] = {}

    def seen_by(self, row: Form) -> Form:
        """The free parameters that change the row: none if it follows from the rows added."""
        total: Form = {}
        for slot, value in row.items():
            if slot not in self.of_slot:
                self.of_slot[slot], self._slots_of[slot] = {slot: 1}, {slot}
            for parameter, share in self.of_slot[slot].items():
                total[parameter] = total.get(parameter, 0) + value * share
        return {parameter: rest for parameter, value in total.items() if (rest := value % PRIME)}

    def add(self, row: Form) -> bool:
        """Whether the row is independent of those before it."""
        seen = self.seen_by(row)
        if not seen:
            return False
        gone = min(seen, key=lambda parameter: len(self._slots_of[parameter]))
        inverse = -pow(seen.pop(gone), -1, PRIME)
        for slot in self._slots_of.pop(gone):
            form = self.of_slot[slot]
            factor = form.pop(gone) * inverse % PRIME
            for parameter, value in seen.items():
                if share := (form.get(parameter, 0) + factor * value) % PRIME:
                    form[parameter] = share
                    self._slots_of[parameter].add(slot)
                else:
                    del form[parameter]
                    self._slots_of[parameter].remove(slot)
        return True


def circuit(rows: dict[int, Form]) -> list[int]:
    """Of rows with just one dependence among them, those that take part in it."""
    columns: dict[int, Form] = {}
    for row, form in rows.items():
        for slot, value in form.items():
            columns.setdefault(slot, {})[row] = value
    combinations = Motions()
    for column in reversed(columns.values()):
        combinations.add(column)
    return [row for row in rows if combinations.seen_by({row: 1})]

"""The points of a gama-local file, where several <point> elements may describe one point."""

import re

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.tables.senses import from_xyz
from adjust.formats.text.findings import BadValue, quoted
from adjust.formats.text.table import PointNames, Table
from adjust.network import Points

UNUSED, FREE, DATUM, FIXED = range(4)
_PARTS = (("x and y", slice(0, 2)), ("z", slice(2, 3)))


class GamaPoints:
    """`observed` marks the rows inside <coordinates>, whose values are measurements."""

    def __init__(self, table: Table, observed: Bools, names: PointNames) -> None:
        self.table, self.observed, self.names = table, observed, names
        self.number = names.column(table, "id")
        self.xyz = np.column_stack([table.numbers(axis) for axis in "xyz"])
        given = ~np.isnan(self.xyz)
        table.reject(given[:, 0] != given[:, 1], "the point has only one of x and y", "Give both.")
        table.reject(
            observed & ~given.any(axis=1), "the observed point has no x, y or z", "Give them."
        )
        adjusted, fixed = (self._roles(column) for column in ("adj", "fix"))
        self.roles = np.where(fixed != UNUSED, FIXED, adjusted)

    def _roles(self, column: str) -> Ints:
        values, codes = self.table.parsed(column, _parse_roles, (UNUSED, UNUSED))
        return np.array(values, int).reshape(-1, 2)[codes]

    def build(self, axes: str) -> Points:
        """Call once the observations have named their points too."""
        count = len(self.names.names)
        xyz, roles = np.full((count, 3), np.nan), np.full((count, 3), UNUSED)
        usable = ~self.table.spoiled
        for part, (label, columns) in enumerate(_PARTS):
            roles[:, columns] = self._last_roles(self.roles[:, part], usable, label)[:, None]
            xyz[:, columns] = self._last_values(
                self.xyz[:, columns], usable, roles[:, columns.start], label
            )
        self._drop_unknown_fixed(xyz, roles)
        line = np.zeros(count, int)
        line[self.number[usable][::-1]] = self.table.lines[usable][::-1]
        return Points.of(
            self.names.names,
            from_xyz(xyz, axes),
            fixed=roles == FIXED,
            datum=roles == DATUM,
            enabled=roles != UNUSED,
            file=0,
            line=line,
        )

    def _last_roles(self, stated: Ints, usable: Bools, label: str) -> Ints:
        rows = np.flatnonzero(usable & (stated != UNUSED))
        roles = np.full(len(self.names.names), UNUSED)
        roles[self.number[rows]] = stated[rows]
        changed = rows[roles[self.number[rows]] != stated[rows]]
        self._overridden(changed, f"fix or adj for {label}")
        return roles

    def _last_values(self, stated: Floats, usable: Bools, roles: Ints, label: str) -> Floats:
        given = usable & ~np.isnan(stated[:, 0])
        declared = np.flatnonzero(given & ~self.observed)
        rows = np.concatenate([np.flatnonzero(given & self.observed), declared])
        values = np.full((len(roles), stated.shape[1]), np.nan)
        values[self.number[rows]] = stated[rows]
        changed = declared[(values[self.number[declared]] != stated[declared]).any(axis=1)]
        # Starting values do not reach the result, but fixed and datum coordinates do.
        binding = roles[self.number[changed]] >= DATUM
        self._overridden(changed[~binding], f"starting {label}")
        self.table.reject(
            np.isin(np.arange(len(stated)), changed[binding]),
            lambda row: f"point {self._name(row)} is defined twice, with different {label}",
            "Keep one definition, or rename one of the points.",
        )
        return values

    def _overridden(self, rows: Ints, what: str) -> None:
        if len(rows):
            more = f" (and {len(rows) - 1:,} more)" if len(rows) > 1 else ""
            text = f"point {self._name(rows[0])}{more} is defined twice, with different {what}"
            self.table.notice(f"{text}; the later definition is used.", rows[0])

    def _drop_unknown_fixed(self, xyz: Floats, roles: Ints) -> None:
        unknown = (roles == FIXED) & np.isnan(xyz)
        if not unknown.any():
            return
        known = ((roles == FIXED) & ~unknown).any(axis=1)
        faulty = np.isin(self.number, self.number[self.table.spoiled])
        fixing = (self.roles == FIXED).any(axis=1) & unknown.any(axis=1)[self.number] & ~faulty
        self.table.reject(
            fixing & ~known[self.number],
            lambda row: f"point {self._name(row)} is fixed, but has no coordinates to hold",
            "Give them, or write adj instead of fix.",
        )
        for row in np.flatnonzero(fixing & known[self.number])[:1]:
            text = (
                f"point {self._name(row)} lacks a coordinate that fix names; that part is not used."
            )
            self.table.notice(text, row)
        roles[unknown] = UNUSED

    def _name(self, row: int) -> str:
        return self.names.names[self.number[row]]


def _parse_roles(text: str) -> tuple[int, int]:
    found = re.fullmatch("(xy|XY)?([zZ])?", text)
    if not found:
        remedy = "Write xy, z or xyz. In adj, capitals mark the points of a free network's datum."
        raise BadValue(f"{quoted(text)} does not name coordinates", remedy)
    plane, height = (
        UNUSED if not part else DATUM if part.isupper() else FREE for part in found.groups()
    )
    return plane, height

"""Tables whose `type` column says which kind each row is."""

import numpy as np

from adjust.arrays import Ints
from adjust.formats.tables.layout import MIXED, OBSERVATIONS, TYPES, Layout, squeezed
from adjust.formats.text.findings import quoted, suggestion
from adjust.formats.text.table import Table, factorise
from adjust.network import Kind


def kinds_of(table: Table) -> Ints:
    """-1 where the type is not known."""
    words, codes = factorise(table.cells("type"))
    return np.array([TYPES.get(squeezed(word), -1) for word in words], int)[codes]


def rows_of_own_type(table: Table, layout: Layout, sharing: list[Layout]) -> Table:
    """Of a file that several tables name. Each row must belong to one of them."""
    kinds, taken = kinds_of(table), [one.kind for one in (layout, *sharing) if one.kind is not None]
    if np.isin(kinds, (-1, taken[0])).all() and (not sharing or (kinds < 0).all()):
        if (kinds < 0).all() and len(table):
            table.notice('the column "type" names no kind of observation, and is not used.', 0)
        return table
    _reject_unknown(table, kinds)
    table.reject(
        ~np.isin(kinds, taken),
        lambda row: f"no table takes this row, which is of {OBSERVATIONS[kinds[row]].name}",
        'Name this file under "observations" instead, which takes every type.',
    )
    return table.part(np.flatnonzero(kinds == layout.kind))


def split_by_type(table: Table) -> dict[Layout, Table]:
    """The rows of `observations`, as each kind's own table would have them."""
    kinds, parts = kinds_of(table), {}
    _reject_unknown(table, kinds)
    for kind in np.unique(kinds[kinds >= 0]).tolist():
        layout, part = OBSERVATIONS[kind], table.part(np.flatnonzero(kinds == kind))
        first, third = layout.point_columns[0], {"up", "height"} & set(layout.columns)
        if first not in part or not any(part.cells(first)):  # the station, under its other heading
            part.columns[first] = part.columns.pop(
                "at" if "at" in part and any(part.cells("at")) else "from", part.cells(first)
            )
        for name in third - part.columns.keys():
            part.columns[name] = part.columns.pop(
                "up" if "up" in part else "height", part.cells(name)
            )
        for name in set(part.columns) - {
            *layout.columns,
            "instrument_height",
            "target_height",
            "set",
            "setup",
            "face",
        }:
            part.reject(
                part.given(name),
                f"{MIXED.name}: {name} does not apply to {layout.name}",
                "Leave it empty.",
            )
        part.columns = {
            name: cells for name, cells in part.columns.items() if name in layout.columns
        }
        parts[layout] = part
    return parts


def _reject_unknown(table: Table, kinds: Ints) -> None:
    cells = table.cells("type")
    word = cells[int(kinds.argmin())] if len(kinds) else ""
    remedy = suggestion(word, [kind.key for kind in Kind])
    table.reject(kinds < 0, lambda row: f"the type {quoted(cells[row])} is not known", remedy)

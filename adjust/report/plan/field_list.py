"""What to measure at each station, as a table to take into the field."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from adjust.formats.csv.writer import write_csv
from adjust.network import Kind
from adjust.network.measurements import measurements
from adjust.planning.result import Plan

HEADER = ("station", "kind", "set", "backsight", "target", "repeats", "cost", "value")


def write_field_list(file: BinaryIO, plan: Plan) -> None:
    write_csv(file, HEADER, field_rows(plan))


def field_rows(plan: Plan) -> Iterator[tuple[object, ...]]:
    """A row for each measurement that is still to make. A vector has one row."""
    wanted = plan.observations.to_measure > 0
    table = plan.network.observations.take(plan.observations.rows[wanted])
    repeats = plan.observations.to_measure[wanted]
    set_number = plan.observations.set_number[wanted]
    measurement = measurements(table)
    costs = np.bincount(measurement, plan.observations.cost[wanted])[measurement]
    station = np.where(table.at >= 0, table.at, table.start)
    rows = np.unique(measurement, return_index=True)[1]
    rows = rows[np.lexsort((set_number[rows], table.kind[rows], station[rows]))]
    names = (*plan.network.points.names, None)
    for row in rows.tolist():
        kind = Kind(table.kind[row])
        yield (
            names[station[row]],
            kind.label,
            int(set_number[row]) or None,
            names[table.start[row]] if kind is Kind.ANGLE else None,
            names[table.end[row]],
            _plain(repeats[row]),
            _plain(costs[row]),
            None,
        )


def _plain(value: float) -> float:
    """Without a decimal point if it is whole, and without the dust of decimal fractions."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() else value

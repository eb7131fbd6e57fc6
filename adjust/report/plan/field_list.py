"""What to measure at each station, as a table to take into the field."""

from collections.abc import Iterator
from typing import BinaryIO

import numpy as np

from adjust.formats.csv.writer import write_csv
from adjust.network import Kind
from adjust.network.measurements import measurements
from adjust.planning.campaign import row_costs
from adjust.planning.result import Plan

HEADER = ("station", "kind", "set", "backsight", "target", "repeats", "cost", "value")


def write_field_list(file: BinaryIO, plan: Plan) -> None:
    """Where a station is set up again, a last column names its set-ups."""
    width = len(HEADER) + bool(plan.setups and any(plan.campaign.setup_names))
    write_csv(file, (*HEADER, "setup")[:width], (row[:width] for row in field_rows(plan)))


def field_rows(plan: Plan) -> Iterator[tuple[object, ...]]:
    """A row for each measurement that is still to make. A vector has one row."""
    whole, wanted = plan.campaign.observations, plan.to_measure
    table, set_number = whole.take(wanted), whole.sets_by_station()[wanted]
    measurement, station = measurements(table), table.station
    costs = np.bincount(measurement, row_costs(table) * table.repeats)[measurement]
    visit, labels = table.setup * bool(plan.setups), (*plan.campaign.setup_names, "")
    rows = np.unique(measurement, return_index=True)[1]
    rows = rows[np.lexsort((set_number[rows], table.kind[rows], visit[rows], station[rows]))]
    names = (*plan.network.points.names, None)
    for row in rows.tolist():
        kind = Kind(table.kind[row])
        yield (
            names[station[row]],
            kind.label,
            int(set_number[row]) or None,
            names[table.start[row]] if kind is Kind.ANGLE else None,
            names[table.end[row]],
            _plain(table.repeats[row]),
            _plain(costs[row]),
            None,
            labels[table.setup[row]] or None,
        )


def _plain(value: float) -> float:
    """Without a decimal point if it is whole, and without the dust of decimal fractions."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() else value

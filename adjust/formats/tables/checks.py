"""What must hold for the observations of any table, whatever they were read from."""

import numpy as np

from adjust.arrays import Bools
from adjust.formats.text import limits
from adjust.formats.text.table import Table
from adjust.network import Kind, Observations
from adjust.network.kinds import LENGTHS


def check_rows(table: Table, rows: Observations, names: list[str]) -> None:
    """Reject the impossible among `rows`, which has one observation for each row of `table`."""
    if not len(rows):
        return
    kind = Kind(rows.kind[0])
    check_line(table, rows.start, rows.end, names)
    if (rows.at >= 0).any():
        table.reject(
            (rows.at == rows.start) | (rows.at == rows.end),
            lambda row: f"the angle at {names[rows.at[row]]} sights from that point to itself",
            "An angle needs three different points.",
        )
    if kind in LENGTHS:
        table.reject(rows.value <= 0, f"the {kind.label} is zero or negative", "Correct the value.")
    table.reject(rows.length < 0, "the length is negative", "Give the length of the levelled line.")
    check_effort(table, rows.repeats, rows.cost)


def check_line(table: Table, start: np.ndarray, end: np.ndarray, names: list[str]) -> None:
    table.reject(
        start == end,
        lambda row: f"{table.name}: the line goes from {names[start[row]]} to itself",
        "Correct one of the two names.",
    )


def check_effort(table: Table, repeats: np.ndarray, cost: np.ndarray) -> None:
    for name, values in (("repeats", repeats), ("cost", cost)):
        table.reject(
            ~(values >= 1 / limits.LARGEST_NUMBER),
            f"{table.name}: {name} must be above zero",
            "Write a positive number, or leave it out for 1.",
        )


def check_sigmas(table: Table, largest_term: np.ndarray, needed: Bools, remedy: str) -> None:
    """`remedy` says how this format gives a sigma."""
    table.reject(needed & np.isnan(largest_term), f"{table.name}: the sigma is missing", remedy)
    for wrong, what in (
        (largest_term < 0, "negative"),
        (largest_term < limits.SMALLEST_SIGMA, "zero"),
    ):
        table.reject(
            needed & wrong,
            f"{table.name}: the sigma is {what}",
            "Write a positive sigma: no measurement is exact. To keep a value, write held.",
        )

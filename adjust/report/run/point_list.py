"""The points as CAD programs and data collectors import them: a line each, and no heading."""

import numpy as np

from adjust.errors import Fault, InputError
from adjust.formats.csv.writer import write_csv
from adjust.formats.output import PathLike, replacing
from adjust.network.display import number
from adjust.network.units import LENGTH_UNITS
from adjust.report.shared.tables import DEGREE_DECIMALS
from adjust.result import Result

ORDERS = ("ne", "en")
DECIMALS = 4


class _Number:
    """Keeps its decimals, and is not taken for text that could be a formula."""

    def __init__(self, value: float, decimals: int) -> None:
        self.value, self.decimals = value, decimals

    def __str__(self) -> str:
        return number(self.value, self.decimals) if np.isfinite(self.value) else ""


def write_point_list(result: Result, path: PathLike, order: str) -> None:
    if order not in ORDERS:
        raise InputError(Fault(f"there is no order {order!r}", "Use ne or en."))
    points, codes = result.points, result.network.points.codes
    unit = LENGTH_UNITS[result.network.settings.length_unit]
    plan, decimals = np.array([points.north, points.east]) / unit, [DECIMALS] * 3
    if result.network.settings.working_grid and result.positions:
        plan = np.degrees([result.positions.latitude, result.positions.longitude])
        decimals[:2] = [DEGREE_DECIMALS] * 2
    places = np.column_stack([*plan[:: 1 if order == "ne" else -1], points.height / unit]).tolist()
    rows = (
        [name, *map(_Number, place, decimals), codes[point] if codes else ""]
        for name, place, point in zip(points.names, places, points.index.tolist(), strict=True)
    )
    with replacing(path) as file:
        write_csv(file, None, rows)

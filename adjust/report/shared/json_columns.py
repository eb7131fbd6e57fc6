"""Columns that the JSON of several commands shares."""

from collections.abc import Mapping

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.formats.tables.senses import to_xyz
from adjust.network import Kind, Network, Reference
from adjust.network.columns import taken
from adjust.network.kinds import BY_COMPONENT
from adjust.network.network import AXIS_NAMES
from adjust.reductions.positions import Positions
from adjust.report.shared.json_stream import Column, Labels, Rows

KIND_KEYS = [*(kind.key for kind in Kind), "baseline"]


def observation_identity(
    network: Network, rows: Ints, component: bool = False
) -> dict[str, Column]:
    """`kind, at, from, to`; and `component` where the network has vectors or coordinates."""
    table, names = network.observations, network.points.names
    columns: dict[str, Column] = {
        "kind": Labels(
            KIND_KEYS,
            np.where(table.reference[rows] == Reference.GEOCENTRIC, len(Kind), table.kind[rows]),
        ),
        "at": Labels(names, taken(table.at, rows)),
        "from": Labels(names, taken(table.start, rows)),
        "to": Labels(names, taken(table.end, rows)),
    }
    if component or len(table.rows_of(*BY_COMPONENT)):
        columns["component"] = Labels(AXIS_NAMES, table.axis[rows])
    return columns


def excluded_rows(network: Network, excluded: Mapping[int, str]) -> Rows:
    rows = np.array(list(excluded), int)
    reasons = Labels(list(excluded.values()), np.arange(len(rows)))
    return Rows({**observation_identity(network, rows), "reason": reasons})


def file_axes(network: Network, coordinates: Floats) -> dict[str, Column]:
    """`x, y, z` in a gama-local file's own axes; nothing for other input."""
    if network.settings.axes is None:
        return {}
    return dict(zip("xyz", to_xyz(coordinates, network.settings.axes).T, strict=True))


def position_columns(network: Network, positions: Positions | None) -> dict[str, Column]:
    """To follow `east` and `north`, which a working grid leaves empty."""
    columns: dict[str, Column] = dict(vars(positions)) if positions else {}
    if positions and network.settings.working_grid:
        columns |= dict.fromkeys(("east", "north"), np.full(len(positions.latitude), np.nan))
    return columns


def notice_list(notices: tuple[Notice, ...]) -> list[dict[str, object]]:
    return [{"text": notice.text, "warning": notice.warning} for notice in notices]

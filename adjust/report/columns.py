"""Columns that the JSON of several commands shares."""

from collections.abc import Mapping

import numpy as np

from adjust.arrays import Floats, Ints
from adjust.errors import Notice
from adjust.network import HEIGHT, Kind, Network
from adjust.network.network import AXIS_NAMES
from adjust.network.units import COMPASS
from adjust.report.json_stream import Column, Labels, Rows

KIND_KEYS = [kind.key for kind in Kind]


def observation_identity(network: Network, rows: Ints) -> dict[str, Column]:
    """`kind, at, from, to`; and `component` where the network has vectors or coordinates."""
    table, names = network.observations, network.points.names
    columns: dict[str, Column] = {
        "kind": Labels(KIND_KEYS, table.kind[rows]),
        "at": Labels(names, table.at[rows]),
        "from": Labels(names, table.start[rows]),
        "to": Labels(names, table.end[rows]),
    }
    if len(table.rows_of(Kind.VECTOR, Kind.COORDINATE)):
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
    x, y = (
        sign * coordinates[:, axis]
        for axis, sign in map(COMPASS.__getitem__, network.settings.axes)
    )
    return {"x": x, "y": y, "z": coordinates[:, HEIGHT]}


def notice_list(notices: tuple[Notice, ...]) -> list[dict[str, object]]:
    return [{"text": notice.text, "warning": notice.warning} for notice in notices]

"""A field book as JSON."""

import numpy as np

from adjust.arrays import Floats, Ints, combined
from adjust.fieldwork.book import FieldBook, Sights
from adjust.network import Kind, Network, Role
from adjust.network.kinds import IN_SPACE, SIGHTED
from adjust.report.rounds.findings import suspect_columns
from adjust.report.shared.json_columns import notice_list
from adjust.report.shared.json_stream import FORMAT, Column, Labels, Rows

ERRORS = {"collimation": Kind.DIRECTION, "trunnion": Kind.DIRECTION, "index": Kind.ZENITH_ANGLE}


def rounds_document(book: FieldBook) -> dict[str, object]:
    network, rounds, runs = book.network, book.rounds, book.runs
    table, names, first = network.observations, network.points.names, book.pointings.first
    means, files = book.means.table, [source.label for source in network.sources]
    suspects = {
        key: Rows(
            {"pointing": book.pointing_of[[one.row for one in found]]}
            | suspect_columns(network, found)
        )
        for key, found in (("suspects", rounds.suspects), ("removed", book.removed))
    }
    return {
        "format": FORMAT,
        "name": network.settings.name,
        "summary": {
            "passed": book.passed,
            "tested": rounds.tested,
            "limit": rounds.limit,
            "scatter": {kind.key: one.factor * one.sigma for kind, one in rounds.scatter.items()},
        },
        "pointings": Rows(
            _sight_columns(book, book.pointings, first, table.in_file_sense(table.corrected))
            | {
                "set": table.sets_by_station()[first],
                "enabled": table.role[first] != Role.OFF,
                "file": Labels(files, table.file[first]),
                "line": table.line[first],
            }
        ),
        "setups": Rows(_setup_columns(book)),
        "means": Rows(
            _sight_columns(book, book.means, means.origin[book.means.first], means.corrected)
            | {"readings": {kind.key: reading_counts(book, kind) for kind in SIGHTED}}
        ),
        **suspects,
        "runs": Rows(
            {"from": Labels(names, runs.start), "to": Labels(names, runs.end)}
            | {key: getattr(runs, key) for key in ("height_difference", "length", "sections")}
            | {"file": Labels(files, table.file[runs.row]), "line": table.line[runs.row]}
        ),
        "records": [
            {"file": source.label, **vars(one)}
            for source in network.sources
            for one in source.records
        ],
        "notices": notice_list(network.notices),
    }


def reading_counts(book: FieldBook, kind: Kind) -> Ints:
    return np.nan_to_num(book.means.column(book.means.table.readings, kind)).astype(int)


def setup_names(network: Network, rows: Ints) -> Labels:
    setup = network.observations.setup[rows]
    named = np.array([*map(bool, network.setup_names), False])[setup]
    return Labels(network.setup_names, np.where(named, setup, -1))


def _sight_columns(
    book: FieldBook, sights: Sights, rows: Ints, values: Floats
) -> dict[str, Column]:
    """`rows` are the network's, one for each sight."""
    table, names = book.network.observations, book.network.points.names
    return {
        "from": Labels(names, table.start[rows]),
        "to": Labels(names, table.end[rows]),
        **{kind.key: sights.column(values, kind) for kind in SIGHTED},
        "instrument_height": sights.column(sights.table.instrument_height, *IN_SPACE),
        "target_height": sights.column(sights.table.target_height, *IN_SPACE),
        "setup": combined(book.network.setups[np.append(book.setups, rows)])[len(book.setups) :],
    }


def _setup_columns(book: FieldBook) -> dict[str, Column]:
    network, first = book.network, book.pointings.first
    scatters = {
        "": {kind.key: book.scatter(kind) for kind in SIGHTED},
        "two_face_": {kind.key: book.two_face_scatter(kind) for kind in SIGHTED if kind.angular},
    }
    return {
        "station": Labels(network.points.names, network.observations.start[book.setups]),
        "name": setup_names(network, book.setups),
        "pointings": book.by_setup(first, np.ones(len(first))).astype(int),
        **{name: book.error(kind, name) for name, kind in ERRORS.items()},
        **{
            prefix + what: {key: pair[place] for key, pair in pairs.items()}
            for prefix, pairs in scatters.items()
            for place, what in enumerate(("scatter", "freedom"))
        },
    }

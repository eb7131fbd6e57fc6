"""A field book for the terminal."""

import numpy as np

from adjust.fieldwork.book import FieldBook
from adjust.network import Kind
from adjust.network.display import counted
from adjust.network.kinds import SIGHTED
from adjust.report.rounds.document import ERRORS, reading_counts
from adjust.report.rounds.findings import rounds_advice, rounds_findings, suspect_table
from adjust.report.shared.tables import Fields, Table, numbers, words
from adjust.report.shared.text import printable, wrapped
from adjust.report.shared.verdict import Verdict, verdict_text

MOST_ROWS = 40
SHORT_NAMES = dict(
    zip(
        (Kind.DIRECTION, Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE, Kind.DISTANCE),
        ("direction", "zenith", "slope", "distance"),
        strict=True,
    )
)


def rounds_text(book: FieldBook, most: int | None = MOST_ROWS) -> str:
    network, rounds = book.network, book.rounds
    counts = {"pointing": book.pointings.first, "set-up": book.setups, "level run": book.runs.start}
    sizes = ", ".join(counted(len(rows), noun) for noun, rows in counts.items() if len(rows))
    tables = [
        suspect_table(network, rounds.suspects, most),
        suspect_table(network, book.removed, most, "Left out of the means"),
        *_setup_tables(book, most),
        _mean_table(book, most),
        _run_table(book, most),
    ]
    tables = [table for table in tables if table.total]
    parts = [
        "\n".join(filter(None, [printable(network.settings.name), sizes])),
        verdict_text(Verdict(_headline(book), rounds_advice(rounds), rounds_findings(rounds))),
        *(table.as_text() for table in tables),
        "\n".join(wrapped(notice.text) for notice in network.notices if not notice.warning),
    ]
    if any(table.extent for table in tables):
        parts.append("Tables are cut: --all lists every row, and --json has more.")
    return "\n\n".join(filter(None, parts))


def _headline(book: FieldBook) -> str:
    if not book.rounds.tested:
        return "No sight is repeated, so only the adjustment can check these readings."
    if book.rounds.passed:
        return (
            f"Without {counted(len(book.removed), 'reading')}, the rounds agree."
            if book.removed
            else "The rounds agree."
        )
    if book.rounds.suspects:
        return "A reading disagrees with its other rounds."
    return "The rounds scatter more than their sigmas allow."


def _setup_tables(book: FieldBook, most: int | None) -> list[Table]:
    network, make, rows = book.network, Fields(book.network), book.setups[:most]
    names = [(*network.setup_names, "")[one] for one in network.observations.setup[rows]]
    identity = [make.names("station", network.observations.start[rows]), words("set-up", names)]
    scatters = [
        make.small(name, book.scatter(kind)[0][:most], kind.angular)
        for kind, name in SHORT_NAMES.items()
    ]
    scatters += [
        make.small(f"ISO {name}", book.two_face_scatter(kind)[0][:most], True)
        for kind, name in SHORT_NAMES.items()
        if kind.angular
    ]
    errors = [
        make.small(name, book.error(kind, name)[:most], True, True) for name, kind in ERRORS.items()
    ]
    titles = (
        "Scatter of one pointing, and by ISO 17123-3 of a mean of two faces",
        "Instrument errors",
    )
    return [
        Table("setups", title, [*identity, *fields], len(book.setups))
        for title, fields in zip(titles, (scatters, errors), strict=True)
        if Table("", "", fields, 0).columns
    ]


def _mean_table(book: FieldBook, most: int | None) -> Table:
    make, means = Fields(book.network), book.means
    first, values = means.first[:most], means.table.corrected
    counts = np.max([reading_counts(book, kind) for kind in SIGHTED], axis=0)
    fields = [
        make.names("from", means.table.start[first]),
        make.names("to", means.table.end[first]),
        *(
            make.values(name, means.column(values, kind)[:most], np.full(len(first), kind.angular))
            for kind, name in SHORT_NAMES.items()
        ),
        numbers("readings", counts[:most], 0),
    ]
    return Table("means", "Means, in face I", fields, len(means.first))


def _run_table(book: FieldBook, most: int | None) -> Table:
    make, runs = Fields(book.network), book.runs
    fields = [
        make.names("from", runs.start[:most]),
        make.names("to", runs.end[:most]),
        make.lengths("rise", runs.height_difference[:most]),
        make.lengths("length", runs.length[:most]),
        numbers("set-ups", runs.sections[:most], 0),
    ]
    return Table("runs", "Level runs", fields, len(runs.start))

"""What the screening of rounds found, for the verdict of any command."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from adjust.errors import listing
from adjust.network import Network
from adjust.network.display import Units, counted, error_size, file_and_line, place
from adjust.report.shared.json_columns import observation_identity
from adjust.report.shared.json_stream import Column, Labels, labels
from adjust.report.shared.tables import Fields, Table, numbers, row_points, words
from adjust.report.shared.verdict import FAIL, MOST_NAMED, PASS, Finding

if TYPE_CHECKING:
    from adjust.fieldwork.rounds import Rounds
    from adjust.fieldwork.screening import SuspectReading

TURNED = 100  # sigmas; a circle is turned by far more


def rounds_findings(rounds: "Rounds | None") -> list[Finding]:
    if rounds is None or not rounds.tested:
        return []
    beyond = f"{len(rounds.suspects):,} of {rounds.tested:,} repeated readings beyond"
    within = f"{counted(rounds.tested, 'repeated reading')} within"
    text = f"{beyond if rounds.suspects else within} {rounds.limit:.2f} sigmas of their set-ups"
    for kind in rounds.scattered:
        text += f"; {kind.label}s scatter by {rounds.scatter[kind].factor:.1f} of their sigmas"
    return [Finding(PASS if rounds.passed else FAIL, "Rounds", text)]


def rounds_advice(rounds: "Rounds | None") -> list[str]:
    if rounds is None:
        return []
    network, advice = rounds.source, []
    units, table = Units.of(network.settings), network.observations
    for one in rounds.suspects[:MOST_NAMED]:
        size = error_size(units, table.sense[one.row] * one.error, bool(table.angular[one.row]))
        text = f"Check the {place(network, one.row)}: it is {size} off its other rounds."
        advice.append(text + f" It cannot be told from {_rivals(network, one)}." * bool(one.rivals))
    if any(not one.rivals for one in rounds.suspects):
        advice.append(
            "Correct such a reading or switch it off; `adjust run --snoop` leaves it out."
        )
    for kind in rounds.scattered:
        scatter = rounds.scatter[kind]
        sigma = units.small_with_unit(scatter.factor * scatter.sigma, kind.angular)
        advice.append(
            f"One {kind.label} scatters by {sigma}, more than its sigma says."
            + " If the circle was turned between rounds, give each its own `set`."
            * (kind.key == "direction" and scatter.factor > TURNED)
        )
    return advice


def _rivals(network: Network, suspect: "SuspectReading") -> str:
    places = [file_and_line(network, row) or network.describe(row) for row in suspect.rivals]
    return listing(places, 3)


def suspect_columns(network: Network, suspects: "Sequence[SuspectReading]") -> dict[str, Column]:
    """An error is as read, less what the other readings make it."""
    rows, table = np.array([one.row for one in suspects], int), network.observations
    errors = table.sense[rows] * np.array([one.error for one in suspects], float)
    sigmas = np.array([one.sigma for one in suspects], float)
    return observation_identity(network, rows) | {
        "file": Labels([source.label for source in network.sources], table.file[rows]),
        "line": table.line[rows],
        "error": errors,
        "sigma": sigmas,
        "w": -errors / sigmas,
        "indistinguishable_from": labels([_rivals(network, one) for one in suspects]),
    }


def suspect_table(
    network: Network,
    suspects: "Sequence[SuspectReading]",
    most: int | None,
    title: str = "Suspect readings",
) -> Table:
    make, shown, table = Fields(network), suspects[:most], network.observations
    rows = np.array([one.row for one in shown], int)
    errors, angular = table.sense[rows] * [one.error for one in shown], table.angular[rows]
    fields = [
        *make.identity(rows),
        words("read at", [file_and_line(network, row) for row in rows.tolist()]),
        make.small("error", errors, angular, signed=True),
        make.small_units(angular),
        numbers("w", -errors / [one.sigma for one in shown], 1, signed=True),
        words("cannot be told apart from", [_rivals(network, one) for one in shown]),
    ]
    note = "The error is the reading less what the others of its set-up make it."
    points, marked = row_points(network, rows), [True] * len(rows)
    return Table("readings", title, fields, len(suspects), "largest |w|", note, points, marked)


def suspect_tables(rounds: "Rounds | None", most: int | None) -> list[Table]:
    return [suspect_table(rounds.source, rounds.suspects, most)] if rounds else []

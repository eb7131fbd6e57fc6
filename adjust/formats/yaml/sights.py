"""The `sights` table: a field book with one pointing in each row."""

from collections.abc import Iterator

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined, firsts
from adjust.fieldwork.levelling import latest
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.layout import POINTED, SIGHTS
from adjust.formats.text import limits
from adjust.formats.text.findings import BadValue, quoted, suggestion
from adjust.formats.text.table import Table, factorise
from adjust.formats.yaml.cells import Cells, stated_faces
from adjust.network import Kind, Observations
from adjust.network.kinds import IN_SPACE, LENGTHS
from adjust.network.units import PPM

_KEYS = [kind.key for kind in POINTED]


def read_sights(table: Table, cells: Cells) -> Iterator[tuple[Observations, Ints]]:
    """The rows of each kind, with the faces that they state."""
    if "from" in table and "" in (stations := table.columns["from"]):
        table.columns["from"] = [stations[max(row, 0)] for row in latest(np.array(stations) != "")]
    plain = cells.plain(SIGHTS, table)
    values = {kind: cells.values(table, kind.key, kind) for kind in POINTED}
    present = _present(table, cells, plain, np.isfinite([one["value"] for one in values.values()]))
    plain = plain.with_columns(
        setup=_setups(plain, cells),
        pointing=np.arange(len(table)),
        cost=plain.cost / np.maximum(present.sum(axis=0), 1) if "cost" in table else 1.0,
    )
    raised = present[[kind in IN_SPACE for kind in POINTED]].sum(axis=0) > 0
    heights = _heights(table, cells.conventions.length_unit, plain, raised)
    corrections, faces = _corrections(table, cells.conventions.length_unit), stated_faces(table)
    ranged = present[[kind in LENGTHS for kind in POINTED]].sum(axis=0) > 0
    for name in corrections:
        unlikely_values.warn_about_empty_cells(table, name, ranged & ~table.given(name))
    for kind, has in zip(POINTED, present, strict=True):
        if not has.any():
            continue
        rows = plain.with_columns(
            kind=kind, **values[kind], **(corrections if kind in LENGTHS else {})
        )
        rows = rows.with_columns(
            **(heights if kind in IN_SPACE else dict.fromkeys(_HEIGHT_SIGMAS, 0.0))
        )
        if kind is Kind.DIRECTION:
            labels = factorise(table.cells("set"))[1]
            rows = rows.with_columns(direction_set=combined(plain.setup, plain.start, labels))
        elif kind is Kind.ZENITH_ANGLE:
            wrong = np.isfinite(rows.value) & (faces * rows.sense < 0) & (np.sin(rows.value) > 0.01)
            table.reject(
                wrong,
                "the zenith angle is not in the face that the row states",
                "Correct one of the two.",
            )
        checks.check_rows(table, rows, cells.names.names)
        rows = cells.with_sigmas(table, kind, rows, has, f"sigma_{kind.key}")
        yield rows.take(np.flatnonzero(has)), faces[has] * (kind is Kind.DIRECTION)


_HEIGHT_SIGMAS = ("instrument_height_sigma", "target_height_sigma")


def _present(table: Table, cells: Cells, plain: Observations, measured: Bools) -> Bools:
    """A row without values is planned: for what it says to `measure`, or else what has a sigma."""
    planned = ~measured.any(axis=0) & ~table.spoiled
    if not planned.any():
        return measured

    def parse(text: str) -> list[bool]:
        if unknown := [word for word in text.split() if word not in _KEYS]:
            raise BadValue(f"{quoted(unknown[0])} is not known", suggestion(unknown[0], _KEYS))
        return [key in text.split() for key in _KEYS]

    choices, codes = table.parsed("measure", parse, [False] * len(_KEYS))
    asked = np.array(choices)[codes].T
    sigmas = (
        cells.defaults.sigmas(table, kind, plain.group, f"sigma_{kind.key}") for kind in POINTED
    )
    usual = ~np.isnan([terms[:, 0] for terms in sigmas])
    usual[POINTED.index(Kind.DISTANCE)] &= ~usual[POINTED.index(Kind.SLOPE_DISTANCE)]
    wanted = np.where(asked.any(axis=0), asked, usual)
    cause = "sights: this row has no value, and no sigma says what is planned"
    table.reject(planned & ~wanted.any(axis=0), cause, "Give its values, or sigmas.")
    return np.where(planned, wanted, measured)


def _setups(plain: Observations, cells: Cells) -> Ints:
    """Without a label, consecutive rows of one station are one set-up."""
    begins = np.append(True, (np.diff(plain.start) != 0) | (np.diff(plain.setup) != 0))
    begins &= plain.setup < 0
    numbers = len(cells.setup_names) + np.cumsum(begins) - 1
    cells.setup_names += [""] * int(begins.sum())
    return np.where(plain.setup < 0, numbers, plain.setup)


def _heights(table: Table, unit: float, plain: Observations, needed: Bools) -> dict[str, Floats]:
    """An instrument height that a set-up gives once holds for all its rows."""
    instrument, target = (table.lengths(f"{end}_height", unit) for end in ("instrument", "target"))
    given, setup = np.flatnonzero(np.isfinite(instrument)), combined(plain.setup, plain.start)
    of_setup = np.full(len(table), np.nan)
    of_setup[setup[given[::-1]]] = instrument[given[::-1]]
    if len(changes := given[instrument[given] != of_setup[setup[given]]]):
        text = "the instrument height changes within this set-up. If the instrument was set up anew"
        table.notice(f'{text}, give the rows another "setup".', int(changes[0]))
        of_setup[setup[changes]] = np.nan
    instrument = np.where(np.isnan(instrument), of_setup[setup], instrument)
    columns = {"instrument_height": instrument, "target_height": target}
    for name, heights in columns.items():
        unlikely_values.warn_about_empty_cells(table, name, np.isnan(heights) & needed)
    return {name: np.nan_to_num(heights) for name, heights in columns.items()}


def _corrections(table: Table, unit: float) -> dict[str, Floats]:
    constant = table.lengths("prism_constant", unit, 0.0)
    table.reject(
        np.abs(constant) > limits.PRISM_CONSTANT,
        lambda row: f"the prism constant {quoted(table.cells('prism_constant')[row])} is too large",
        'Write its unit, as in "-34.4 mm", or head the CSV column "prism_constant [mm]".',
    )
    return {"prism_constant": constant, "ppm": table.numbers("ppm", 0.0) * PPM}


def target_codes(table: Table, cells: Cells) -> dict[int, str]:
    """Each target's first code."""
    if "code" not in table:
        return {}
    rows = np.flatnonzero(table.given("code"))
    targets = cells.names.numbers(table.cells("to"))[rows]
    own = firsts(combined(targets))
    return {int(targets[one]): table.columns["code"][rows[one]] for one in own}

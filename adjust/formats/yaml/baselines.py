"""The `baselines` table: geocentric vectors, as GNSS programs export them."""

from typing import NamedTuple

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined
from adjust.formats.placing.geocentric import in_frame
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.layout import BASELINES, COVARIANCES, PAIRS
from adjust.formats.text import quantities
from adjust.formats.text.table import Table
from adjust.formats.yaml.cells import Cells
from adjust.formats.yaml.points import PointRows
from adjust.formats.yaml.positions import frame_for, geocentric_values, require_units
from adjust.formats.yaml.sigmas import own_sigmas
from adjust.network import Kind, Observations, Reference
from adjust.network.settings import HEIGHTS

_UPPER = np.triu_indices(3)
_SIGMA_REMEDY = 'Give the row its covariance, or add "baselines: 5 mm + 1 ppm" under sigmas.'


class Baselines(NamedTuple):
    rows: Observations  # three for each row of the table
    entries: tuple[Ints, Ints, Floats]  # covariances among those, from columns of their own
    factor: Floats  # on the covariances of each


def read_baselines(
    table: Table, cells: Cells, points: PointRows, block: Ints, covered: Bools
) -> Baselines:
    conventions, plain = cells.conventions, cells.plain(BASELINES, table)
    checks.check_line(table, plain.start, plain.end, cells.names.names)
    checks.check_effort(table, plain.repeats, plain.cost)
    values = geocentric_values(table, conventions, ("dx", "dy", "dz"))
    frame, epochs = (
        frame_for(table, ~table.spoiled, conventions),
        table.convert("epoch", quantities.epoch),
    )
    places = points.geocentric(frame, len(cells.names.names))
    sigma = _sigmas(table, cells, plain, values, places)
    require_units(table, conventions, ("covariance", *COVARIANCES))
    matrices, stated = _matrices(table, sigma, conventions.length_unit)
    by_cell = table.given("covariance")
    cause = "baselines: the covariance is given in two ways"
    own_sigma = np.any([table.given(f"sigma{axis}") for axis in ("", "_x", "_y", "_z")], axis=0)
    ways = np.sum([by_cell, table.given("xx"), own_sigma, covered], axis=0)
    table.reject((ways > 1) | ((by_cell | stated) & (block >= 0)), cause, "Keep one.")
    checks.check_sigmas(
        table, sigma.min(axis=1), ~by_cell & ~table.given("xx") & ~covered, _SIGMA_REMEDY
    )
    if not table.findings.faults:
        near = places[np.isfinite(places[:, 0])][:1].sum(axis=0)
        where = table.findings, table.lines, table.file
        values = in_frame(values, table.cells("frame"), epochs, frame, "baseline", where, near)
    heights = {name: table.lengths(name, conventions.length_unit, 0.0) for name in HEIGHTS}
    rows = plain.with_columns(
        **heights, setup=_sessions(plain, block, cells), reference=Reference.GEOCENTRIC
    )
    each = np.repeat(np.arange(len(table)), 3)
    rows = rows.take(each).with_columns(
        axis=np.tile(np.arange(3), len(table)), value=values.ravel(), sigma=sigma.ravel()
    )
    own = np.flatnonzero(stated & ~table.spoiled)
    one, other = ((3 * own[:, None] + side).ravel() for side in _UPPER)
    factor = table.numbers("covariance_factor")
    table.reject(factor <= 0, "baselines: the covariance_factor is not above zero", "Correct it.")
    factor = np.where(factor > 0, factor, cells.defaults.covariance_factors(plain.group))
    return Baselines(rows, (one, other, matrices[own].ravel()), factor[each])


def _sigmas(
    table: Table, cells: Cells, plain: Observations, values: Floats, places: Floats
) -> Floats:
    constant, proportional, *_ = cells.defaults.sigmas(
        table, Kind.VECTOR, plain.group, key="baselines"
    ).T
    planned = places[plain.end] - places[plain.start]
    lengths = np.linalg.norm(np.where(np.isnan(values), planned, values), axis=1)
    cause = "baselines: the sigma has a ppm term, but the length is not known"
    table.reject(
        (proportional > 0) & np.isnan(lengths), cause, "Give rough positions of both points."
    )
    each = np.column_stack([own_sigmas(table, f"sigma_{axis}", None)[:, 0] for axis in "xyz"])
    return np.where(
        np.isnan(each), (constant + proportional * np.nan_to_num(lengths))[:, None], each
    )


def _matrices(table: Table, sigma: Floats, length_unit: float) -> tuple[Floats, Bools]:
    """The upper triangles that the columns xx to zz, or the correlations, give; and which do."""

    def unit(name: str) -> float:
        stated = table.units.get(name)
        return quantities.squared_unit(stated, table.sizes) if stated else length_unit**2

    covariances = np.column_stack([table.numbers(name) * unit(name) for name in COVARIANCES])
    if table.given("xx").any() and "xx" not in table.units:
        row = int(np.nan_to_num(covariances[:, 0]).argmax())
        unlikely_values.warn_about_covariance(table, row, covariances[row, 0])
    shares = np.column_stack([table.numbers(f"correlation_{pair}") for pair in PAIRS])
    for what, columns in ((COVARIANCES, covariances), (PAIRS, shares)):
        given = np.isfinite(columns)
        cause = f"baselines: only some of {', '.join(what)} are given"
        table.reject(given.any(axis=1) & ~given.all(axis=1), cause, "Give them all.")
    correlated = sigma[:, _UPPER[0]] * sigma[:, _UPPER[1]]
    correlated[:, _UPPER[0] != _UPPER[1]] *= shares
    found = np.where(np.isnan(covariances), correlated, covariances)
    return found, np.isnan(found).sum(axis=1) == 0


def _sessions(plain: Observations, block: Ints, cells: Cells) -> Ints:
    """The baselines of a block are one session, unless they name their own."""
    setup = np.array(plain.setup)
    if len(rows := np.flatnonzero((setup < 0) & (block >= 0))):
        numbers = combined(block[rows])
        setup[rows] = len(cells.setup_names) + numbers
        cells.setup_names += [""] * (numbers.max() + 1)
    return setup

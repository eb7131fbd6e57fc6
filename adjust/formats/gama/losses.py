"""Reduces a network to what gama-local XML can hold, and says what that changes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Fault, InputError, Notice, listing
from adjust.formats.gama.reader import TAGS, gama_name
from adjust.formats.tables.senses import turns_clockwise
from adjust.formats.tables.writing import entry_numbers, reached_coordinates
from adjust.formats.text.findings import quoted
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network, Role, Settings
from adjust.network.blocks import block_labels, chain
from adjust.network.kinds import BY_COMPONENT, IN_SPACE, LENGTHS, RAYS

HELD_ANGLE = 1e-8  # radians; gama-local takes a far smaller sigma for a singular network
CONTAINERS = {
    Kind.HEIGHT_DIFFERENCE: "height-differences",
    Kind.VECTOR: "vectors",
    Kind.COORDINATE: "coordinates",
}
_UNHELD_SETTINGS = {
    "method": "method",
    "significance": "significance",
    "power": "power",
    "point_tolerance": "the tolerance of point errors",
    "closure_limits": "the limits of closures",
    "relative_tolerance": "the relative tolerance",
}


def fitted(network: Network) -> tuple[Network, list[Notice]]:
    """The network with each row's whole standard deviation in `sigma`."""
    if len(network.observations.baselines) or network.settings.working_grid:
        cause = "gama-local has no baselines, latitudes or longitudes"
        raise InputError(
            Fault(cause, "Run `adjust reduce --output` first, and convert its output.")
        )
    notices = [Notice(f"gama-local cannot hold {text}", True) for text in _unheld(network)]
    for step in (
        _as_plain_rows,
        _without_unheld_rows,
        _with_possible_blocks,
        _with_whole_sigmas,
        _with_explicit_roles,
        _with_plain_names,
        _in_senses_that_gama_computes,
    ):
        network, texts = step(network)
        notices += [Notice(f"gama-local cannot hold {text}", True) for text in texts]
    return network, notices


def _unheld(network: Network) -> Iterator[str]:
    settings, table = network.settings, network.observations
    if settings.parameters:
        yield "parameters: without them, its result will differ."
    if (network.shares_errors & (np.add(*table.centrings) > 0)).any() or table.turned[
        network.shares_errors
    ].any():
        yield "shared errors and means of rounds: it takes each row alone, so its result differs."
    if table.instrument_height_sigma.any() or table.target_height_sigma.any():
        yield "the sigmas of instrument and target heights: left out, which changes the weights."
    if (table.centring != table.centrings[1])[table.rows_of(Kind.ANGLE)].any():
        yield "different centring errors at the two ends of an angle: their mean is used."
    if settings.crs and not settings.reduced:
        yield (
            f"crs {settings.crs}, so the observations would be adjusted without reductions. "
            "Run `adjust reduce` first, and convert its output."
        )
    elif settings.crs:
        yield f"crs {settings.crs}. The observations are reduced already, so only its name is lost."
    if network.points.control_sigma.any():
        yield "the sigmas of fixed points, so the point errors will leave out their share."
    if settings.length_unit != "m":
        yield f"the unit {settings.length_unit}: lengths are written in metres."
    if settings.angle_unit == "deg" and table.angular.any():
        yield "decimal degrees: angles are written in degrees, minutes and seconds."
    lost = [
        text
        for key, text in _UNHELD_SETTINGS.items()
        if getattr(settings, key) != getattr(Settings, key)
    ]
    lost += ["costs"] * bool((table.cost != 1).any()) + ["groups"] * bool(network.groups)
    lost += ["codes"] * bool(network.points.codes)
    if lost:
        yield f"{listing(lost)}: left out."


def _as_plain_rows(network: Network) -> tuple[Network, list[str]]:
    """Corrections applied, faces turned, one centring error, and only whole plans fixed."""
    table, points = network.observations, network.points
    instrument, target = table.centrings
    centring = np.where(instrument == target, instrument, np.hypot(instrument, target) / 2**0.5)
    sigma = np.where(table.is_held & table.angular, HELD_ANGLE, table.sigma)
    plain = table.with_columns(
        value=table.corrected, sigma=sigma, centring=centring * ~table.is_held, turned=False
    )
    off, half = table.role == Role.OFF, points.fixed[:, EAST] != points.fixed[:, NORTH]
    fixed = points.fixed & ~(half[:, None] & [True, True, False])
    texts = [f"rows that are switched off: {off.sum():,} left out."] * bool(off.any())
    texts += ["held values: each is given a very small stdev."] * bool(table.is_held.any())
    if half.any():
        names = listing(points.named(np.flatnonzero(half)))
        texts.append(
            f"points fixed in east or north only: {names} set free, which changes the result."
        )
    return replace(
        network, points=replace(points, fixed=fixed), observations=plain.take(np.flatnonzero(~off))
    ), texts


def _without_unheld_rows(network: Network) -> tuple[Network, list[str]]:
    table = network.observations
    entry = entry_numbers(table)
    planned = np.isnan(table.value)
    partial = (table.kind == Kind.VECTOR) & (np.bincount(entry)[entry] < 3) & ~planned
    foreign = ~table.is_of(*TAGS, *CONTAINERS) & ~planned
    texts = [
        f"{what}: {len(np.unique(entry[rows])):,} left out, "
        f"the first being the {network.describe(int(rows.argmax()))}."
        for rows, what in (
            (planned, "planned observations"),
            (partial, "vectors with under three components"),
            (foreign, "some kinds of observation"),
        )
        if rows.any()
    ]
    return network.with_observations(
        table.take(np.flatnonzero(~(planned | partial | foreign)))
    ), texts


def _with_possible_blocks(network: Network) -> tuple[Network, list[str]]:
    """A <cov-mat> covers one kind of container, with at most one direction set."""
    table = network.observations
    if table.correlation is None:
        return network, []
    container = np.where(np.isin(table.kind, list(CONTAINERS)), table.kind, -1).astype(np.int64)
    entries = table.correlation.tocoo()
    kept = container[entries.row] == container[entries.col]
    labels = block_labels(_selected(entries, kept) + chain(table.direction_set))
    first_set = np.full(len(table), -1)
    directions = table.rows_of(Kind.DIRECTION)[::-1]
    first_set[labels[directions]] = table.direction_set[directions]
    owner = np.where(table.direction_set >= 0, table.direction_set, first_set[labels])
    kept &= owner[entries.row] == owner[entries.col]
    if kept.all():
        return network, []
    text = (
        "correlations between direction sets, or between sights, levelling, vectors and "
        f"coordinates: {np.count_nonzero(~kept) // 2:,} left out, which changes the adjustment."
    )
    return network.with_observations(replace(table, correlation=_selected(entries, kept))), [text]


def _selected(entries: sparse.coo_array, kept: Bools) -> sparse.csr_array:
    return sparse.csr_array(
        (entries.data[kept], (entries.row[kept], entries.col[kept])), entries.shape
    )


def _with_whole_sigmas(network: Network) -> tuple[Network, list[str]]:
    table = network.observations
    growing = table.is_of(*LENGTHS)
    measured = (table.sigma + growing * table.proportional * table.value) / np.sqrt(table.repeats)
    centring = _centring_variances(network) if table.centring.any() else np.zeros(len(table))
    sigma = np.sqrt(measured**2 + np.nan_to_num(centring)) if centring.any() else measured
    texts = []
    if folded := ["repeats"] * bool((table.repeats != 1).any()) + ["centring errors"] * bool(
        centring.any()
    ):
        texts.append(f"{listing(folded)} on their own: they are counted into each stdev.")
    if unknown := np.count_nonzero(np.isnan(centring)):
        texts.append(
            f"the centring errors of {unknown:,} angular observations: their sights have no known "
            "length, so they are left out, which changes the weights. Give rough coordinates."
        )
    correlation = table.correlation
    if correlation is not None:  # centring errors are independent, and so dilute the correlation
        share = sparse.diags_array(measured / sigma)
        correlation = sparse.csr_array(share @ correlation @ share)
    table = table.with_columns(sigma=sigma, proportional=0.0, centring=0.0, repeats=1.0)
    return network.with_observations(replace(table, correlation=correlation)), texts


def _centring_variances(network: Network) -> Floats:
    """NaN where the length of a sight is known neither from coordinates nor from a distance."""
    table = network.observations
    factors = 2.0 * table.is_of(*LENGTHS)
    rows = table.rows_of(Kind.DIRECTION, Kind.AZIMUTH)
    factors[rows] = 2 / _sight_lengths(network, table.start[rows], table.end[rows]) ** 2
    rows = table.rows_of(Kind.ANGLE)
    back, fore = (
        1 / _sight_lengths(network, table.at[rows], end[rows]) for end in (table.start, table.end)
    )
    factors[rows] = 2 * (back**2 + fore**2 - back * fore * np.cos(table.value[rows]))
    return np.where(table.centring > 0, factors * table.centring**2, 0.0)


def _sight_lengths(network: Network, start: Ints, end: Ints) -> Floats:
    table, plane = network.observations, network.points.coordinates[:, :HEIGHT]
    lengths = np.linalg.norm(plane[end] - plane[start], axis=1)
    measured = np.append(table.value, np.nan)[network.distance_rows(start, end)]
    return np.where(lengths > 0, lengths, measured)


def _without_heights(network: Network) -> str:
    table, unknown = network.observations, np.isnan(network.points.coordinates[:, HEIGHT])
    lost = unknown[table.start] | unknown[table.end]
    counts = [
        f"{count:,} {kind.label}{'s' * (count > 1)}"
        for kind in IN_SPACE
        if (count := int(lost[table.rows_of(kind)].sum()))
    ]
    return f"{listing(counts)} will be excluded there, for lack of a height. " if counts else ""


def _with_explicit_roles(network: Network) -> tuple[Network, list[str]]:
    """gama-local adjusts what it is told to, and has no datum unless points are marked for it."""
    points, table, dimension = network.points, network.observations, network.settings.dimension
    reached, given = reached_coordinates(network), ~np.isnan(points.coordinates)
    fixed, enabled = points.fixed.copy(), points.enabled & reached
    texts = []
    if dimension == 1:
        enabled[:, :HEIGHT] = False
    if dimension == 2 and reached[:, HEIGHT].any():
        fixed[:, HEIGHT], enabled[:, HEIGHT] = given[:, HEIGHT], False
        texts.append(
            "dimension: 2 with observations that need heights, so the given heights are fixed. "
            f"{_without_heights(network)}"
            "To keep the result, run `adjust reduce` first, and convert its output."
        )
    datum = points.datum & enabled
    held = (fixed & reached) | datum
    observed = table.rows_of(Kind.COORDINATE)
    held[table.at[observed], table.axis[observed]] = True
    for part in (slice(HEIGHT), slice(HEIGHT, 3)):
        if not held[:, part].any():
            datum[:, part] = (given & enabled)[:, part]
    if not (enabled & ~fixed).any():
        texts.append("a network in which no point is adjusted: it will refuse this one.")
    changed = replace(points, fixed=fixed, datum=datum & ~fixed, enabled=enabled | fixed)
    return replace(network, points=changed), texts


def _with_plain_names(network: Network) -> tuple[Network, list[str]]:
    points = network.points
    names = tuple(map(gama_name, points.names))
    changed = [quoted(old) for old, new in zip(points.names, names, strict=True) if old != new]
    if len(set(names)) < len(names):
        cause = f"gama-local would take {listing(changed)} for other points: only spaces differ"
        raise InputError(Fault(cause, "Rename them, or write YAML."))
    text = f"tabs or several spaces in a name: they become one space in {listing(changed)}."
    return replace(network, points=replace(points, names=names)), [text] * bool(changed)


def _in_senses_that_gama_computes(network: Network) -> tuple[Network, list[str]]:
    """It mishandles zenith angles in face II. And where axes and angles turn opposite ways, it
    reverses y but not its covariances, so there the angles are written the other way round."""
    table = network.observations
    sense = np.where(table.angular & ~table.is_of(*RAYS), 1, table.sense)
    if table.correlation is not None and table.correlation[table.rows_of(*BY_COMPONENT)].nnz:
        sense[table.rows_of(*RAYS)] = 1 if turns_clockwise(network.settings.axes or "ne") else -1
    return network.with_observations(table.with_columns(sense=sense)), []

"""Writes a network as one YAML file, with inline tables. Reading it gives the same network."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, repeat

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined, firsts, pair_keys, turns
from adjust.errors import Notice
from adjust.formats.tables import writing
from adjust.formats.tables.flat_earth import is_flat_on_purpose
from adjust.formats.tables.layout import BASELINES, OBSERVATIONS, POINTED, POINTS, SIGHTS, Layout
from adjust.formats.tables.senses import to_xyz
from adjust.formats.tables.writing import Arranged, number_texts, sigma_texts
from adjust.formats.yaml.cells import REFERENCES
from adjust.formats.yaml.settings import FLAT, NEVER
from adjust.formats.yaml.settings_writer import settings_lines
from adjust.formats.yaml.texts import length_sigmas, scalar, small_lengths, unless
from adjust.network import EAST, HEIGHT, NORTH, Kind, Network, Observations, Reference, Role
from adjust.network.kinds import BY_COMPONENT, IN_SPACE, LENGTHS, SIGHTED
from adjust.network.units import ARCSEC, LENGTH_UNITS, MILLIGON, MILLIMETRE, PPM

HELD = "held"
Columns = dict[str, list[str]]

_PART_NAMES = ["", "height", "north", "north height", "east", "east height", "plane", "true"]


_OF_BASELINES = {
    prefix + name: (prefix or "d") + axis
    for name, axis in zip(("east", "north", "up"), "xyz", strict=True)
    for prefix in ("", "sigma_")
}


def write(network: Network) -> tuple[Iterator[str], list[Notice]]:
    if len(network.observations.baselines) or network.settings.working_grid:
        from adjust.formats.placing.from_grid import as_given

        network = as_given(network)
    return _Writer(network).lines(), []


def _component_axes(network: Network, kind: Kind) -> str | None:
    """A table without values has no x and y columns, so it is read as east and north."""
    table, axes = network.observations, network.settings.axes
    rows = table.rows_of(kind)
    measured = np.isfinite(table.value[rows]).any() and not table.reference[rows].any()
    return axes if axes and measured and writing.follows_axes(table, kind, axes) else None


class _Writer:
    def __init__(self, network: Network) -> None:
        self.network, self.settings = network, network.settings
        self.unit_name = self.settings.length_unit
        self.unit = LENGTH_UNITS[self.unit_name]
        self.names = np.array([scalar(name) for name in network.points.names], object)
        self.axes = {kind: _component_axes(network, kind) for kind in BY_COMPONENT}
        table = network.observations
        self.booked = table.take(np.flatnonzero(table.pointing >= 0))
        older = network.with_observations(table.take(np.flatnonzero(table.pointing < 0)))
        arranged = Arranged.of(older, {kind: axes or "en" for kind, axes in self.axes.items()})
        self.table, self.entry = arranged.table, arranged.entry
        self.block, self.covariance = np.full((2, len(self.table)), "", object)
        self.matrices: list[str] = []
        for rows, matrix in sorted(arranged.blocks(), key=lambda block: block[0][0]):
            self.add_block(rows, matrix)
        self.sigmas: dict[str, str] = {}
        self.common = {
            key: values[0]
            for key, values in _setup_sigmas(table, table.reference == Reference.GEOCENTRIC).items()
            if len(values) and (values == values[0]).all()
        }

    def add_block(self, rows: Ints, matrix: Floats) -> None:
        if self.entry[rows[0]] == self.entry[rows[-1]]:
            name, size = (
                ("mm", MILLIMETRE) if self.unit_name == "m" else (self.unit_name, self.unit)
            )
            sigma = self.table.sigma[rows] / size
            _, texts = writing.band_rows(matrix, sigma, len(rows) - 1)
            self.covariance[rows] = f"{' '.join(texts)} {name}2"
            return
        self.block[rows] = name = f"block{len(self.matrices) + 1}"
        band, texts = writing.band_rows(matrix)
        lines = "".join(f"      {text}\n" for text in texts)
        self.matrices.append(f"  {name}:\n    band: {band}\n    correlation: |\n{lines}")

    def lines(self) -> Iterator[str]:
        tables = [(POINTS, self.points())]
        for layout in (*OBSERVATIONS, BASELINES):
            rows = self.table.rows_of(Kind(layout.kind or 0))
            if len(rows := rows[np.isin(rows, self.table.baselines) == (layout is BASELINES)]):
                tables.append((layout, self.observations(layout, rows)))
        tables += [(SIGHTS, self.sights())] if len(self.booked) else []
        yield from settings_lines(self.settings)
        if is_flat_on_purpose(self.network):
            yield f"crs: {FLAT}\n"
        if writing.is_anticlockwise(self.network.observations):
            yield "angle_sense: anticlockwise\n"
        for key, value in self.common.items():
            if value or (key == "target_centring" and self.common.get("centring", 1)):
                self.sigmas[key] = small_lengths(np.array([value]), self.unit_name)[0]
        if self.sigmas:
            yield "sigmas:\n"
            yield from (f"  {name}: {text}\n" for name, text in self.sigmas.items())
        if self.network.groups:
            yield "groups:\n"
            yield from (f"  {scalar(name)}: {{}}\n" for name in self.network.groups)
        for layout, columns in tables:
            yield f"{layout.name}:\n"
            yield from _row_lines(layout, columns)
        if self.matrices:
            yield "covariances:\n"
            yield from self.matrices

    def coordinates(self, values: Floats, axes: str | None, third: str) -> Columns:
        if self.settings.working_grid and third == "height":
            degrees = {"latitude": values[:, NORTH], "longitude": values[:, EAST]}
            columns = {name: number_texts(np.degrees(angles)) for name, angles in degrees.items()}
            return columns | {third: number_texts(values[:, HEIGHT], self.unit)}
        names = ("x", "y", third) if axes else ("east", "north", third)
        own = to_xyz(values, axes or "en").T
        return {name: number_texts(v, self.unit) for name, v in zip(names, own, strict=True)}

    def points(self) -> Columns:
        points = self.network.points
        given = ~np.isnan(points.coordinates)
        all_given = points.fixed.any(axis=1) & (points.fixed == given).all(axis=1)
        # Only where it keeps an observation out is a disabled coordinate worth a mention.
        matters = np.any(writing.reached_coordinates(self.network) & ~points.enabled, axis=1)
        enabled = _part_texts(points.enabled | ~matters[:, None])
        return {
            "name": self.names.tolist(),
            **self.coordinates(points.coordinates, self.settings.axes, "height"),
            "fixed": _part_texts(points.fixed | all_given[:, None]),
            **_axis_sigmas(
                np.where(points.fixed, points.control_sigma, np.nan),
                "height",
                given,
                self.unit_name,
            ),
            "geoid_height": number_texts(points.geoid[:, 0], self.unit),
            "deflection_north": number_texts(points.geoid[:, 1], ARCSEC),
            "deflection_east": number_texts(points.geoid[:, 2], ARCSEC),
            "setup_cost": [
                NEVER if cost == np.inf else "" if cost != cost else f"{cost:.12g}"
                for cost in points.setup_cost.tolist()
            ],
            "datum": _part_texts(points.datum),
            "code": [code and scalar(code) for code in points.codes],
            "enabled": [{"true": "", "": "false"}.get(text, text) for text in enabled],
        }

    def observations(self, layout: Layout, rows: Ints) -> Columns:
        table, kind = self.table, Kind(self.table.kind[rows[0]])
        first = rows[np.unique(self.entry[rows], return_index=True)[1]]
        columns = {name: self.names[ends[first]].tolist() for name, ends in table.points_of(kind)}
        columns |= (
            self.components(kind, rows, first)
            if kind in BY_COMPONENT
            else self.measurements(kind, table.take(rows))
        )
        common, uses = Counter(columns["sigma"]).most_common(1)[0]
        if common not in ("", HELD) and 2 * uses > len(first):
            self.sigmas[layout.name] = common
            columns["sigma"] = ["" if text == common else text for text in columns["sigma"]]
        if kind is Kind.DIRECTION:
            columns |= self.sets_and_faces(table.take(rows))
        if kind is Kind.ZENITH_ANGLE:
            columns["refraction"] = number_texts(table.refraction[rows])
        if kind in REFERENCES:
            words = {number: word for word, number in REFERENCES[kind].items()}
            columns["reference"] = [
                words.get(number, "") for number in table.reference[rows].tolist()
            ]
        if layout is BASELINES:
            columns = {_OF_BASELINES.get(name, name): cells for name, cells in columns.items()}
            for name in ("dx", "dy", "dz") * (self.unit != 1):
                columns[name] = [text and f"{text} {self.unit_name}" for text in columns[name]]
            columns |= self.heights(table.take(first))
        return (
            columns
            | self.circumstances(table.take(first), kind in SIGHTED or layout is BASELINES)
            | {"block": self.block[first].tolist()}
        )

    def circumstances(self, rows: Observations, sighted: bool) -> Columns:
        """The columns that do not depend on what was measured."""
        groups = np.array([*map(scalar, self.network.groups), ""], object)
        taken = set(self.network.setup_names)
        spare = (label for number in count(1) if (label := str(number)) not in taken)
        setups = np.array(
            [*(scalar(name or next(spare)) for name in self.network.setup_names), ""], object
        )
        columns = {
            "setup": setups[rows.setup].tolist(),
            "repeats": unless(1.0, rows.repeats),
            "cost": unless(1.0, rows.cost),
            "group": groups[rows.group].tolist(),
            "enabled": np.where(rows.role == Role.OFF, "false", "").tolist(),
        }
        if sighted:
            instrument, target = rows.centrings
            if "centring" not in self.common:
                columns["centring"] = small_lengths(
                    np.where(instrument, instrument, np.nan), self.unit_name
                )
            if "target_centring" not in self.common or "centring" not in self.common:
                differs = (target != instrument) | ("target_centring" in self.common)
                columns["target_centring"] = small_lengths(
                    np.where(differs, target, np.nan), self.unit_name
                )
        return columns

    def sets_and_faces(self, rows: Observations) -> Columns:
        """Faces are stated wherever a reader could doubt them."""
        sets, whole = rows.sets_by_station(), self.network.observations
        setups = combined(rows.start, rows.setup)
        several = np.bincount(setups[firsts(combined(rows.direction_set))])[setups] > 1
        columns = {"set": unless(0, sets * several * 1.0)}
        if rows.turned.any() or (whole.sense[whole.rows_of(Kind.ZENITH_ANGLE)] < 0).any():
            columns["face"] = np.where(rows.turned, "II", "I").tolist()
        return columns

    def sights(self) -> Columns:
        table = self.booked.take(np.argsort(self.booked.pointing, kind="stable"))
        # A reduced slope distance can meet a horizontal one in its row.
        line = combined(table.pointing, turns(pair_keys(table.pointing, table.kind, len(Kind))))
        leading = table.take(firsts(line))
        if (leading.cost != 1).any():
            leading = leading.with_columns(cost=np.bincount(line, table.cost))
        ends = {"from": leading.start, "to": leading.end}
        columns = {name: self.names[points] for name, points in ends.items()}
        planned = np.isnan(leading.value)
        columns["measure"] = np.full(len(leading), "", object)
        for kind in (kind for kind in POINTED if kind in table.by_kind):
            own, rows = line[table.rows_of(kind)], table.take(table.rows_of(kind))
            texts = self.measurements(kind, rows) | (
                self.sets_and_faces(rows) if kind is Kind.DIRECTION else {}
            )
            if kind in LENGTHS:
                texts["prism_constant"] = small_lengths(
                    np.where(rows.prism_constant, rows.prism_constant, np.nan), self.unit_name
                )
                texts["ppm"] = unless(0.0, rows.ppm, PPM)
            sigma = texts["sigma"][0]
            if (
                len(set(texts["sigma"])) == 1
                and self.sigmas.setdefault(f"{kind.key}s", sigma) == sigma
            ):
                del texts["sigma"]
            for name, cells in texts.items():
                name = {"value": kind.key, "sigma": f"sigma_{kind.key}"}.get(name, name)
                columns.setdefault(name, np.full(len(leading), "", object))[own] = cells
            columns["measure"][own[planned[own]]] += f" {kind.key}"
        columns["measure"] = np.array([words.strip() for words in columns["measure"]], object)
        first = sorted(columns, key=SIGHTS.columns.index)
        return {name: columns[name].tolist() for name in first} | self.circumstances(leading, True)

    def measurements(self, kind: Kind, rows: Observations) -> Columns:
        unit = self.settings.angle_unit
        if kind.angular:
            size, suffix = (MILLIGON, " mgon") if unit == "gon" else (ARCSEC, " arcsec")
            values = writing.angle_texts(rows.in_file_sense(rows.value), unit)
            sigmas = sigma_texts(rows.sigma, size, suffix)
        else:
            values = number_texts(rows.value, self.unit)
            sigmas = length_sigmas(
                rows.sigma, rows.proportional * (kind in LENGTHS), self.unit_name
            )
        columns = {
            "value": values,
            "sigma": np.where(rows.role == Role.HELD, HELD, np.array(sigmas, object)).tolist(),
        }
        if kind in IN_SPACE:
            columns |= self.heights(rows)
        if "length" in kind.description.columns:
            suffix = f" {self.unit_name}"
            columns["setups"] = unless(1.0, np.maximum(rows.sections, 1.0))
            columns["length"] = [
                text and text + suffix for text in number_texts(rows.length, self.unit)
            ]
        return columns

    def heights(self, rows: Observations) -> Columns:
        columns = {}
        for name in ("instrument_height", "target_height"):
            # In `sights`, an empty instrument height would be taken from another row.
            heights, sigma = getattr(rows, name), getattr(rows, f"{name}_sigma")
            columns[name] = unless(
                np.nan if rows.pointing[0] >= 0 and heights.any() else 0.0, heights, self.unit
            )
            if name not in self.common:
                columns[f"sigma_{name}"] = small_lengths(
                    np.where(sigma, sigma, np.nan), self.unit_name
                )
        return columns

    def components(self, kind: Kind, rows: Ints, first: Ints) -> Columns:
        table, third = self.table, kind.description.columns.split()[HEIGHT]
        cell = self.entry[rows] - self.entry[rows[0]], table.axis[rows]
        values, sigmas = np.full((2, len(first), 3), np.nan)
        values[cell], sigmas[cell] = table.value[rows], table.sigma[rows]
        present = ~np.isnan(sigmas)
        sigmas[self.covariance[first] != ""] = np.nan
        partly_planned = np.isnan(values).all(axis=1) & ~present.all(axis=1)
        return {
            **self.coordinates(values, self.axes[kind], third),
            "covariance": self.covariance[first].tolist(),
            **_axis_sigmas(sigmas, third, present, self.unit_name),
            "part": _part_texts(present & partly_planned[:, None]),
        }


def _setup_sigmas(table: Observations, baselines: Bools) -> dict[str, Floats]:
    """By their keys under `sigmas`, for the rows that have them."""
    instrument, target = table.centrings
    sighted, raised = table.is_of(*SIGHTED) | baselines, table.is_of(*IN_SPACE) | baselines
    sigmas = {
        "centring": instrument[sighted],
        "instrument_height": table.instrument_height_sigma[raised],
        "target_height": table.target_height_sigma[raised],
    }
    return sigmas if (instrument == target).all() else sigmas | {"target_centring": target[sighted]}


def _axis_sigmas(sigmas: Floats, third: str, present: Bools, unit: str) -> Columns:
    """One `sigma` where it holds for every component that is present, or else one for each."""
    largest = np.nan_to_num(sigmas).max(axis=1)
    alike = ((sigmas == largest[:, None]) | ~present).all(axis=1) & present.any(axis=1)
    columns = {"sigma": np.where(alike, largest, np.nan)}
    for axis, name in enumerate(("east", "north", third)):
        columns[f"sigma_{name}"] = np.where(alike, np.nan, sigmas[:, axis])
    return {name: small_lengths(np.where(v > 0, v, np.nan), unit) for name, v in columns.items()}


def _part_texts(flags: Bools) -> list[str]:
    return np.array(_PART_NAMES, object)[flags @ [4, 2, 1]].tolist()


def _row_lines(layout: Layout, columns: Columns) -> Iterator[str]:
    """Lists where the columns are the first few of the table and all are filled; else mappings."""
    used = {name: cells for name, cells in columns.items() if any(cells)}
    rows = zip(*used.values(), strict=True)
    if (
        layout is not POINTS
        and list(used) == layout.ordered[: len(used)]
        and all(map(all, used.values()))
    ):
        return (f"  - [{', '.join(row)}]\n" for row in rows)
    pairs = map(zip, repeat(list(used)), rows)
    return (
        f"  - {{{', '.join([f'{key}: {cell}' for key, cell in row if cell])}}}\n" for row in pairs
    )

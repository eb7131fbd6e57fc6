"""Writes a network as one YAML file, with inline tables. Reading it gives the same network."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import repeat

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.errors import Notice
from adjust.formats.tables import writing
from adjust.formats.tables.flat_earth import is_flat_on_purpose
from adjust.formats.tables.layout import OBSERVATIONS, POINTS, Layout
from adjust.formats.tables.senses import to_xyz
from adjust.formats.tables.writing import Arranged, number_texts, sigma_texts
from adjust.formats.yaml.settings import ALTA_NSPS, FLAT, FORMAT
from adjust.network import HEIGHT, Kind, Network, Settings
from adjust.network.kinds import BY_COMPONENT, SIGHTED
from adjust.network.units import ARCSEC, LENGTH_UNITS, MILLIGON, MILLIMETRE, PPM

Columns = dict[str, list[str]]

_PLAIN = re.compile(
    r"(?!(?:y|n|yes|no|on|off|true|false|null)$)[^\W\d_][\w.-]*+|[1-9][0-9]*+", re.I
)
_ESCAPED = re.compile(r'["\\\x00-\x1f\x7f-\xa0\u2028\u2029\ud800-\udfff\ufeff\ufffe\uffff]')
_PART_NAMES = np.array(["", "height", "plane", "true"], object)
_TYPED_DIGITS = 6  # a sigma with no more characters than this was typed so
_WORDS = ("method", "dimension", "scaled_by", "distances_on", "axes")
_NUMBERS = ("confidence", "significance", "power", "refraction")


def scalar(text: str) -> str:
    """Quoted wherever another program's YAML reader would take it for something else."""
    if _PLAIN.fullmatch(text):
        return text
    escaped = _ESCAPED.sub(lambda c: rf"\{c[0]}" if c[0] in '"\\' else rf"\u{ord(c[0]):04x}", text)
    return f'"{escaped}"'


def write(network: Network) -> tuple[Iterator[str], list[Notice]]:
    return _Writer(network).lines(), []


def _component_axes(network: Network, kind: Kind) -> str | None:
    """A table without values has no x and y columns, so it is read as east and north."""
    table, axes = network.observations, network.settings.axes
    measured = np.isfinite(table.value[table.rows_of(kind)]).any()
    return axes if axes and measured and writing.follows_axes(table, kind, axes) else None


class _Writer:
    def __init__(self, network: Network) -> None:
        self.network, self.settings = network, network.settings
        self.unit_name = self.settings.length_unit
        self.unit = LENGTH_UNITS[self.unit_name]
        self.names = np.array([scalar(name) for name in network.points.names], object)
        self.axes = {kind: _component_axes(network, kind) for kind in BY_COMPONENT}
        arranged = Arranged.of(network, {kind: axes or "en" for kind, axes in self.axes.items()})
        self.table, self.entry = arranged.table, arranged.entry
        self.block, self.covariance = np.full((2, len(self.table)), "", object)
        self.matrices: list[str] = []
        for rows, matrix in sorted(arranged.blocks(), key=lambda block: block[0][0]):
            self.add_block(rows, matrix)
        self.sigmas: dict[str, str] = {}
        self.centring = np.unique(self.table.centring[self.table.is_of(*SIGHTED)])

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
        tables += [
            (one, self.observations(one, one.kind))
            for one in OBSERVATIONS
            if one.kind in self.table.by_kind
        ]
        yield from _settings_lines(self.settings)
        if is_flat_on_purpose(self.network):
            yield f"crs: {FLAT}\n"
        if writing.is_anticlockwise(self.table):
            yield "angle_sense: anticlockwise\n"
        if len(self.centring) == 1 and self.centring[0]:
            self.sigmas["centring"] = _small_lengths(self.centring, self.unit_name)[0]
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
        names = ("x", "y", third) if axes else ("east", "north", third)
        columns = to_xyz(values, axes or "en").T
        return {name: number_texts(v, self.unit) for name, v in zip(names, columns, strict=True)}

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
            "datum": _part_texts(points.datum),
            "enabled": [{"true": "", "": "false"}.get(text, text) for text in enabled],
        }

    def observations(self, layout: Layout, kind: Kind) -> Columns:
        table = self.table
        rows = table.rows_of(kind)
        first = rows[np.unique(self.entry[rows], return_index=True)[1]]
        columns = {name: self.names[ends[first]].tolist() for name, ends in table.points_of(kind)}
        columns |= (
            self.components(kind, rows, first)
            if kind in BY_COMPONENT
            else self.measurements(layout, kind, rows)
        )
        common, uses = Counter(columns["sigma"]).most_common(1)[0]
        if common and 2 * uses > len(first):
            self.sigmas[layout.name] = common
            columns["sigma"] = ["" if text == common else text for text in columns["sigma"]]
        groups = np.array([*map(scalar, self.network.groups), ""], object)
        return columns | {
            "repeats": _unless(1.0, table.repeats[first]),
            "cost": _unless(1.0, table.cost[first]),
            "group": groups[table.group[first]].tolist(),
            "block": self.block[first].tolist(),
        }

    def measurements(self, layout: Layout, kind: Kind, rows: Ints) -> Columns:
        table, unit = self.table, self.settings.angle_unit
        if kind.angular:
            size, suffix = (MILLIGON, " mgon") if unit == "gon" else (ARCSEC, " arcsec")
            values = writing.angle_texts(table.value[rows] * table.sense[rows], unit)
            sigmas = sigma_texts(table.sigma[rows], size, suffix)
        else:
            values = number_texts(table.value[rows], self.unit)
            sigmas = _length_sigmas(
                table.sigma[rows],
                table.proportional[rows],
                self.unit_name,
            )
        columns = {"value": values, "sigma": sigmas}
        if "set" in layout.columns:
            sets, station = table.sets_by_station()[rows], table.start[rows]
            columns["set"] = _unless(0, sets * np.isin(station, station[sets > 1]) * 1.0)
        for name in ("instrument_height", "target_height"):
            if name in layout.columns:
                columns[name] = _unless(0.0, getattr(table, name)[rows], self.unit)
        if "length" in layout.columns:
            suffix = f" {self.settings.length_unit}"
            columns["length"] = [
                text and text + suffix for text in number_texts(table.length[rows], self.unit)
            ]
        if "centring" in layout.columns and len(self.centring) > 1:
            columns["centring"] = _small_lengths(
                np.where(table.centring[rows], table.centring[rows], np.nan), self.unit_name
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


def _small_lengths(values: Floats, unit: str) -> list[str]:
    """In millimetres, or in a file in feet, in feet. What was typed in millimetres stays so."""
    metric = sigma_texts(values, MILLIMETRE, " mm")
    if unit == "m":
        return metric
    feet = sigma_texts(values, LENGTH_UNITS[unit], f" {unit}")
    return [
        mm if mm.find(" ") <= _TYPED_DIGITS and ft.find(" ") > 2 * _TYPED_DIGITS else ft
        for mm, ft in zip(metric, feet, strict=True)
    ]


def _length_sigmas(constant: Floats, proportional: Floats, unit: str) -> list[str]:
    growing = sigma_texts(np.where(proportional, proportional, np.nan), PPM, " ppm")
    return [
        f"{a} + {b}" if b else a
        for a, b in zip(_small_lengths(constant, unit), growing, strict=True)
    ]


def _axis_sigmas(sigmas: Floats, third: str, present: Bools, unit: str) -> Columns:
    """One `sigma` where it holds for every component that is present, or else one for each."""
    largest = np.nan_to_num(sigmas).max(axis=1)
    alike = ((sigmas == largest[:, None]) | ~present).all(axis=1) & present.any(axis=1)
    columns = {"sigma": np.where(alike, largest, np.nan)}
    for axis, name in enumerate(("east", "north", third)):
        columns[f"sigma_{name}"] = np.where(alike, np.nan, sigmas[:, axis])
    return {name: _small_lengths(np.where(v > 0, v, np.nan), unit) for name, v in columns.items()}


def _unless(default: float, values: Floats, unit: float = 1.0) -> list[str]:
    return number_texts(np.where(values == default, np.nan, values), unit)


def _part_texts(flags: Bools) -> list[str]:
    return _PART_NAMES[2 * flags[:, 0] + flags[:, HEIGHT]].tolist()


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


def _settings_lines(settings: Settings) -> Iterator[str]:
    yield f"format: {FORMAT}\nname: {scalar(settings.name)}\n"
    if text := settings.description.strip():
        literal = "\n" in text and not _ESCAPED.search(re.sub(r'["\\\n\t]', "", text))
        indented = "".join(f"\n  {line}" if line else "\n" for line in text.split("\n"))
        yield f"description: {'|-' + indented if literal else scalar(text)}\n"
    yield f"angle_unit: {settings.angle_unit}\nlength_unit: {settings.length_unit}\n"
    for key in (*_WORDS, *_NUMBERS):
        if (value := getattr(settings, key)) != getattr(Settings, key):
            yield f"{key}: {value}\n"
    if settings.crs:
        yield f"crs: {scalar(settings.crs)}\n"
    if settings.geoid_height:
        yield f"geoid_height: {settings.geoid_height} m\n"
    if settings.reduced:
        yield "reduced: true\n"
    if tolerances := [f"  {line}\n" for line in _tolerance_lines(settings)]:
        yield "".join(["tolerances:\n", *tolerances])


def _tolerance_lines(settings: Settings) -> Iterator[str]:
    unit = settings.length_unit
    if settings.point_tolerance is not None:
        yield f"point_error: {_small_lengths(np.array([settings.point_tolerance]), unit)[0]}"
    if (limit := settings.relative_tolerance) is None:
        return
    if limit.preset == ALTA_NSPS.preset:
        yield f"preset: {limit.preset}"
    else:
        (text,) = _length_sigmas(np.array([limit.constant]), np.array([limit.proportional]), unit)
        yield f"relative: {text}"
        yield f"combine: {'quadrature' if limit.quadrature else 'linear'}"
    if limit.pairs:
        yield "pairs:"
        yield from (f"  - [{scalar(one)}, {scalar(other)}]" for one, other in limit.pairs)

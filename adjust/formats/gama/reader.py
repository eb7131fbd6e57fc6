"""Builds a network from gama-local XML.

Values are in metres and gon, with deviations in millimetres and cc. An angle written as
degrees-minutes-seconds has its deviation in arc seconds.
"""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from adjust.arrays import Bools, Floats, Ints, combined
from adjust.errors import listing
from adjust.formats.gama import syntax
from adjust.formats.gama.points import GamaPoints
from adjust.formats.gama.syntax import Element, Rows
from adjust.formats.inclusion import Inclusion
from adjust.formats.tables import checks
from adjust.formats.tables.covariance import Covariances, band_count, band_indices, matrix_numbers
from adjust.formats.tables.faces import with_faces_settled
from adjust.formats.tables.senses import AXES, angle_columns, axis_order
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, Findings, quoted, suggestion
from adjust.formats.text.table import PointNames, Table
from adjust.network import Kind, Network, Observations, Settings
from adjust.network.kinds import IN_SPACE
from adjust.network.units import ARCSEC, CC, KILOMETRE, MILLIMETRE, PPM

T = TypeVar("T")

TAGS = {
    Kind.DIRECTION: "direction",
    Kind.ANGLE: "angle",
    Kind.AZIMUTH: "azimuth",
    Kind.DISTANCE: "distance",
    Kind.HEIGHT_DIFFERENCE: "dh",
    Kind.SLOPE_DISTANCE: "s-distance",
    Kind.ZENITH_ANGLE: "z-angle",
}
_DEFAULT_SIGMAS = {
    Kind.DIRECTION: "direction-stdev",
    Kind.ANGLE: "angle-stdev",
    Kind.AZIMUTH: "azimuth-stdev",
    Kind.DISTANCE: "distance-stdev",
    Kind.SLOPE_DISTANCE: "distance-stdev",
    Kind.ZENITH_ANGLE: "zenith-angle-stdev",
}
_IGNORED = (
    *("tol-abs", "algorithm", "cov-band", "language", "update-constrained-coordinates"),
    *("epoch", "orientation", "extern"),
)
_SPACES = re.compile(r"\s+", re.ASCII)
NO_TOLERANCE = "1e12"  # millimetres; beyond it, gama-local drops what misses its starting value
_DEFAULT_SIGMA_APR = 10.0
_LARGEST_EXPONENT = 10  # of the distance in distance-stdev


class _Part(NamedTuple):
    """Observations of one kind, with what a <cov-mat> needs to know of each."""

    rows: Observations
    parent: Ints
    position: Ints
    unit: Floats


def gama_name(text: str) -> str:
    """Gama takes any run of white space in an id as one space."""
    return _SPACES.sub(" ", text)


def read(text: str, findings: Findings, inclusion: Inclusion) -> Network:
    if inclusion.sigmas:
        findings.notice("a gama-local file keeps its own sigmas.", warning=False)
    network = _Reader(syntax.scan(text, findings), findings).network()
    return network if findings.faults else with_faces_settled(network, findings)


class _Reader:
    def __init__(self, document: syntax.Document, findings: Findings) -> None:
        self.document, self.findings = document, findings
        self.names = PointNames(gama_name)
        networks = document.all("network")
        if len(networks) != 1:
            cause = f"this file has {len(networks)} <network> elements"
            findings.stop(cause, "Keep exactly one in a file.", document.elements[1].line)
        self.root = networks[0]
        self.axes = self.choice(self.root, "axes-xy", AXES)
        self.clockwise = self.choice(self.root, "angles", ("left-handed", "right-handed"))[0] == "l"
        stated = document.all("parameters")
        attributes = {name: value for one in stated for name, value in one.attributes.items()}
        self.parameters = Element("parameters", attributes, stated[-1].line if stated else 0, 0, 0)
        self.matrices = document.all("cov-mat")
        self.sections = document.all("points-observations")
        self.has_matrix = self.marked(matrix.parent for matrix in self.matrices)
        self.parents = np.array([element.parent for element in document.elements])
        self.sexagesimal: list[Bools] = []

    def marked(self, elements: Iterable[int]) -> Bools:
        marks = np.zeros(len(self.document.elements), bool)
        marks[list(elements)] = True
        return marks

    def attribute(self, element: Element, name: str, parse: Callable[[str], T], default: T) -> T:
        text = element.attributes.get(name, "").strip()
        try:
            return parse(text) if text else default
        except BadValue as error:
            self.findings.fault(
                f"<{element.tag}>, {name}: {error.cause}", error.remedy, element.line
            )
            return default

    def choice(self, element: Element, name: str, choices: tuple[str, ...]) -> str:
        def parse(text: str) -> str:
            if text not in choices:
                raise BadValue(f"{quoted(text)} is not known", suggestion(text, choices))
            return text

        return self.attribute(element, name, parse, choices[0])

    def network(self) -> Network:
        rows = self.document.rows
        observed = self.marked(one.number for one in self.document.all("coordinates"))
        points = GamaPoints(rows["point"].table, observed[rows["point"].parent], self.names)
        parts = [self.measurements(kind, rows[tag]) for kind, tag in TAGS.items()]
        parts += [self.vectors(rows["vec"]), self.coordinates(rows["point"], points)]
        observations = self.with_covariances(parts)
        return Network(points.build(self.axes), observations, self.settings())

    def settings(self) -> Settings:
        given = self.parameters.attributes
        if "latitude" in given or "ellipsoid" in given:
            text = "latitude and ellipsoid are not used: the frame is plain Cartesian."
            self.findings.notice(text, self.parameters.line)
        if ignored := self.ignored():
            text = f"these gama-local attributes are not used or kept: {listing(ignored, 20)}."
            self.findings.notice(text, warning=False)
        forms = np.concatenate(self.sexagesimal)
        degrees = given.get("angular", given.get("angles")) == "360" or (len(forms) and forms.all())
        return Settings(
            name=Path(self.findings.sources[0].label).stem,
            description="\n".join(one.text.strip() for one in self.document.all("description")),
            angle_unit="dms" if degrees else "gon",
            scaled_by=self.choice(self.parameters, "sigma-act", ("aposteriori", "apriori")),
            confidence=self.attribute(
                self.parameters, "conf-pr", quantities.probability, Settings.confidence
            ),
            axes=self.axes,
        )

    def ignored(self) -> list[str]:
        found = {name for element in self.document.elements for name in element.attributes}
        found |= {name for rows in self.document.rows.values() for name in rows.table.columns}
        if self.parameters.attributes.get("tol-abs") == NO_TOLERANCE:  # which is our own way
            found.remove("tol-abs")
        return [name for name in _IGNORED if name in found]

    def inherited(self, rows: Rows, name: str) -> None:
        """Fill the empty cells of a column from the <obs> around them."""
        if name in rows.table and all(rows.table.columns[name]):
            return
        elements = self.document.elements
        parents, codes = np.unique(rows.parent, return_inverse=True)
        texts = [elements[parent].attributes.get(name, "").strip() for parent in parents.tolist()]
        cells = np.array(texts, object)[codes].tolist()
        if name in rows.table:
            cells = [own or other for own, other in zip(rows.table.cells(name), cells, strict=True)]
        rows.table.columns[name] = cells

    def measurements(self, kind: Kind, rows: Rows) -> _Part:
        table = rows.table
        columns = self.ends(kind, rows)
        if kind.angular:
            self.sexagesimal.append(sexagesimal := _sexagesimal(table))
            unit = np.where(sexagesimal, ARCSEC, CC)
            columns |= angle_columns(kind, table.angles("val", "gon", False), self.clockwise)
        else:
            unit = np.full(len(table), MILLIMETRE)
            columns["value"] = table.numbers("val")
        table.reject(np.isnan(columns["value"]), f'{table.name}: "val" is missing', "Give it.")
        if kind in IN_SPACE:
            self.inherited(rows, "from_dh")
            columns["instrument_height"] = table.numbers("from_dh", 0.0)
            columns["target_height"] = table.numbers("to_dh", 0.0)
        if kind is Kind.HEIGHT_DIFFERENCE:
            columns["length"] = table.numbers("dist") * KILOMETRE
        plain = Observations.of(kind, line=table.lines, file=0, **columns)
        checks.check_rows(table, plain, self.names.names)
        return _Part(self.with_sigmas(kind, rows, plain, unit), rows.parent, rows.position, unit)

    def ends(self, kind: Kind, rows: Rows) -> dict[str, np.ndarray]:
        table = rows.table
        self.inherited(rows, "from")
        station = self.names.column(table, "from")
        if kind is Kind.ANGLE:
            for name, old in (("bs", "to"), ("fs", "rs")):  # as early versions named them
                pairs = zip(table.cells(name), table.cells(old), strict=True)
                table.columns[name] = [new or early for new, early in pairs]
            back, fore = self.names.column(table, "bs"), self.names.column(table, "fs")
            return {"at": station, "start": back, "end": fore}
        columns = {"start": station, "end": self.names.column(table, "to")}
        if kind is Kind.DIRECTION:
            columns["direction_set"] = combined((rows.parent << 32) + station)
        return columns

    def with_sigmas(
        self, kind: Kind, rows: Rows, plain: Observations, unit: Floats
    ) -> Observations:
        own = rows.table.numbers("stdev")
        constant, proportional = self.default_sigmas(kind, rows, plain)
        sigma = np.where(np.isnan(own), constant, own) * unit
        proportional = np.where(np.isnan(own), proportional, 0.0)
        other = (
            f"{_DEFAULT_SIGMAS[kind]} in <points-observations>"
            if kind in _DEFAULT_SIGMAS
            else "dist"
        )
        largest = np.where(proportional > 0, proportional, sigma)
        checks.check_sigmas(
            rows.table, largest, ~self.has_matrix[rows.parent], f"Give stdev, or {other}."
        )
        return plain.with_columns(
            sigma=sigma, proportional=proportional if proportional.any() else 0.0
        )

    def default_sigmas(self, kind: Kind, rows: Rows, plain: Observations) -> tuple[Floats, Floats]:
        """The constant part, in the file's unit, and the part that grows with the distance."""
        if kind is Kind.HEIGHT_DIFFERENCE:
            per_km = self.attribute(
                self.parameters, "sigma-apr", quantities.number, _DEFAULT_SIGMA_APR
            )
            return per_km * np.sqrt(abs(plain.length) / KILOMETRE), np.zeros(len(plain))
        terms = np.tile([np.nan, 0.0, 1.0], (len(self.parents), 1))
        parse = _constant_term if kind.angular else _deviation_terms
        for section in self.sections:
            terms[section.number] = self.attribute(
                section, _DEFAULT_SIGMAS[kind], parse, (np.nan, 0.0, 1.0)
            )
        constant, per_km, exponent = terms[self.parents[rows.parent]].T
        curved = per_km * (abs(plain.value) / KILOMETRE) ** exponent
        linear = exponent == 1
        return constant + np.where(linear, 0.0, curved), np.where(linear, per_km * PPM, 0.0)

    def vectors(self, rows: Rows) -> _Part:
        table = rows.table
        start, end = self.names.column(table, "from"), self.names.column(table, "to")
        xyz = np.column_stack([table.numbers(name) for name in ("dx", "dy", "dz")])
        table.reject(np.isnan(xyz.sum(axis=1)), "<vec>: dx, dy or dz is missing", "Give all three.")
        checks.check_line(table, start, end, self.names.names)
        antennas = table.numbers("from_dh", 0.0) - table.numbers("to_dh", 0.0)
        for row in np.flatnonzero(antennas)[:1]:
            table.notice("vectors are reduced to the marks: from_dh - to_dh is added to dz.", row)
        xyz[:, 2] += antennas
        return self.components(
            Kind.VECTOR, rows, xyz, np.ones(xyz.shape, bool), start=start, end=end
        )

    def coordinates(self, rows: Rows, points: GamaPoints) -> _Part:
        table = rows.table
        given = np.column_stack([table.given(axis) for axis in "xyz"]) & points.observed[:, None]
        return self.components(Kind.COORDINATE, rows, points.xyz, given, at=points.number)

    def components(self, kind: Kind, rows: Rows, xyz: Floats, given: Bools, **ends: Ints) -> _Part:
        row, component = np.nonzero(given)
        for parent in np.unique(rows.parent[row][~self.has_matrix[rows.parent[row]]]):
            element = self.document.elements[parent]
            remedy = "Add the covariance matrix, in square millimetres."
            self.findings.fault(f"<{element.tag}> has no <cov-mat>", remedy, element.line)
        axis, sign = axis_order(self.axes)
        observations = Observations.of(
            kind,
            value=xyz[row, component] * sign[component] + 0.0,
            axis=axis[component],
            sense=sign[component],
            file=0,
            line=rows.table.lines[row],
            **{name: points[row] for name, points in ends.items()},
        )
        return _Part(
            observations, rows.parent[row], rows.position[row], np.full(len(row), MILLIMETRE)
        )

    def with_covariances(self, parts: list[_Part]) -> Observations:
        observations = Observations.concatenate([part.rows for part in parts])
        if not self.matrices:
            return observations
        parent, position, unit = (np.concatenate([part[n] for part in parts]) for n in (1, 2, 3))
        order = np.lexsort((position, parent))
        bounds = np.searchsorted(parent[order], np.arange(len(self.parents) + 1))
        covariances, seen = Covariances(self.findings), set()
        for matrix in self.matrices:
            rows = order[bounds[matrix.parent] : bounds[matrix.parent + 1]]
            try:
                if matrix.parent in seen:
                    raise BadValue("it is the second for these observations", "Keep one.")
                seen.add(matrix.parent)
                one, other, values = _band(matrix, len(rows))
                one, other = rows[one], rows[other]
                covariances.add(one, other, values * unit[one] * unit[other], matrix.line, 0)
            except BadValue as error:
                self.findings.fault(f"<cov-mat>: {error.cause}", error.remedy, matrix.line)
        return covariances.applied_to(observations)


def _band(matrix: Element, size: int) -> tuple[Ints, Ints, Floats]:
    stated, band = (quantities.number(matrix.attributes.get(name, "")) for name in ("dim", "band"))
    if stated != size:
        remedy = "Give one row for each observed number: a vector has three."
        raise BadValue(f"dim is {stated:g}, but there are {size} observations", remedy)
    if not (band.is_integer() and 0 <= band < size):
        raise BadValue(f"band is {band:g}", "Give a whole number from 0 to dim - 1.")
    values, needed = matrix_numbers(matrix.text.split()), band_count(size, int(band))
    if len(values) != needed:
        remedy = "List each row from its diagonal to the edge of the band."
        raise BadValue(f"it has {len(values)} numbers, but dim and band ask for {needed}", remedy)
    return *band_indices(size, int(band)), values


def _sexagesimal(table: Table) -> Bools:
    """Which angles are in degrees. In any but the format's own two forms, the sigma is unclear."""
    cells = table.cells("val")
    if "".join(cells).replace(".", "").encode().isdigit():
        return np.zeros(len(cells), bool)
    degrees = np.fromiter((cell.count("-", 1) == 2 for cell in cells), bool, len(cells))
    others = np.flatnonzero(~degrees)
    degrees[others] = [
        "°" in quantities.plain(cells[n]) or quantities.is_sexagesimal(cells[n])
        for n in others.tolist()
    ]
    return degrees


def _constant_term(text: str) -> tuple[float, float, float]:
    return quantities.number(text), 0.0, 1.0


def _deviation_terms(text: str) -> tuple[float, float, float]:
    """a + b·Dᶜ millimetres, with the distance D in kilometres."""
    terms = [quantities.number(word) for word in text.split()]
    if len(terms) > 3 or min(terms) < 0 or sum(terms[2:]) > _LARGEST_EXPONENT:
        remedy = 'Write "a", "a b" or "a b c", none negative, for a + b·Dᶜ mm with D in km.'
        raise BadValue(f"{quoted(text)} is not a deviation", remedy)
    constant, per_km, exponent = terms + [0.0, 1.0][len(terms) - 1 :]
    return constant, per_km, exponent

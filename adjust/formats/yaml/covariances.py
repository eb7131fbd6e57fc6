"""Covariance matrices in a network file: in a row's own cell, or as a block over many rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.tables.covariance import Covariances, band_count, band_indices, matrix_numbers
from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, quoted, suggestion
from adjust.formats.text.table import Table, bare_numbers, factorise, spread
from adjust.formats.yaml.inline_tables import matrix_text
from adjust.formats.yaml.section import Section
from adjust.formats.yaml.syntax import Items
from adjust.network import Observations

# Printed matrices are rounded, so the two halves may differ in their last digits.
_ASYMMETRY = 1e-6
_UNIT = re.compile(r"(?<![\d.])[a-z_]{1,10}(?:\^?2|²)$", re.IGNORECASE)


def split_unit(text: str, lengths: quantities.Sizes) -> tuple[str, float | None]:
    """The numbers of a covariance cell, and the square metres in its unit if it has one."""
    found = _UNIT.search(text, max(len(text) - 15, 0))
    if found is None:
        return text, None
    return text[: found.start()], quantities.squared_unit(found[0], lengths)


def parse_matrix(text: str, size: int, band: int | None = None) -> tuple[Ints, Ints, Floats]:
    """Row, column and value of the entries on and above the diagonal."""
    text = text.strip().strip("[];").replace("]", ";").replace("[", " ")
    if "," in text and "." not in text and re.search(r"\d\s+[-\d]", text):  # decimal commas
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    rows = [words for row in re.split("[;\n]", text) if (words := row.replace(",", " ").split())]
    values = matrix_numbers([word for row in rows for word in row])
    if band is None:
        if len(values) == size * size:
            return _upper_half(values.reshape(size, size))
        if len(rows) == size and all(len(row) == n for n, row in enumerate(rows, 1)):
            return *np.tril_indices(size)[::-1], values
        band = 0 if len(values) == size else size - 1
    if len(values) != band_count(size, band):
        raise BadValue(
            f"the matrix has {len(values)} numbers, which does not fit {size} observed values",
            f"Give {band_count(size, band)} numbers, each row from its diagonal on.",
        )
    return *band_indices(size, band), values


def plain_triangles(cells: list[str], rows: Ints, sizes: Ints) -> Floats | None:
    """The fast path: (rows, 6), if each of these cells is just the six numbers of three values."""
    own = [cells[row] for row in rows.tolist()]
    if not own or (sizes[rows] != 3).any() or any(cell.count(" ") != 5 for cell in own):
        return None
    values = bare_numbers(" ".join(own).split(" "))
    return None if values is None or np.isnan(values).any() else values.reshape(-1, 6)


def _upper_half(matrix: Floats) -> tuple[Ints, Ints, Floats]:
    scale = np.sqrt(abs(np.diag(matrix)))
    if (abs(matrix - matrix.T) > _ASYMMETRY * np.outer(scale, scale)).any():
        raise BadValue("the matrix is not symmetric", "Compare its two halves.")
    one, other = band_indices(len(matrix), len(matrix) - 1)
    return one, other, matrix[one, other]


@dataclass
class _Block:
    section: Section
    key: str  # matrix or correlation


class Blocks:
    """The `covariances` of a file. Rows join a block by naming it in their `block` column."""

    def __init__(self, top: Section, lengths: quantities.Sizes) -> None:
        self.findings, self.lengths = top.findings, lengths
        section = top.section("covariances", None)
        self.numbers = {"": -1} | {name: number for number, name in enumerate(section.entries)}
        self.blocks = []
        for name in section.entries:
            block = section.section(name, ["matrix", "correlation", "unit", "band"])
            self.blocks.append(_Block(block, "correlation" if "correlation" in block else "matrix"))
        self._gives_sigmas = np.array([block.key == "matrix" for block in self.blocks] + [False])

    def of_rows(self, table: Table) -> tuple[Ints, Bools]:
        """Each row's block, or -1, and whether the block gives its sigma."""
        names, codes = (
            factorise(table.columns["block"])
            if "block" in table
            else ([""], np.broadcast_to(0, len(table)))
        )
        for code, name in enumerate(names):
            if name not in self.numbers:
                cause = f"the block {quoted(name)} is not under covariances"
                table.reject(codes == code, cause, suggestion(name, list(self.numbers)[1:]))
        numbers = spread(np.array([self.numbers.get(name, -1) for name in names], int), codes)
        return numbers, self._gives_sigmas[numbers]

    def add_to(
        self,
        covariances: Covariances,
        table: Observations,
        members: Sequence[Ints],
    ) -> None:
        """`members` holds the rows of each block, in the order of the file."""
        for block, rows in zip(self.blocks, members, strict=True):
            section = block.section
            try:
                one, other, values = _entries(block, len(rows))
                line = section.lines[block.key]
                if block.key == "correlation":
                    covariances.correlate(rows[one], rows[other], values, line, 0)
                else:
                    unit = _units(section, table.angular[rows], self.lengths)
                    covariances.add(
                        rows[one], rows[other], values * unit[one] * unit[other], line, 0
                    )
            except BadValue as error:
                section.fault(block.key, error.cause, error.remedy)


def _entries(block: _Block, size: int) -> tuple[Ints, Ints, Floats]:
    section = block.section
    if ("matrix" in section) == ("correlation" in section):
        raise BadValue("a block needs either matrix or correlation", "Give exactly one of them.")
    if not size:
        raise BadValue(
            "no observation is in this block", 'Name it in the "block" column of its rows.'
        )
    band = section.value("band", quantities.number, None)
    if band is not None and not (band.is_integer() and 0 <= band < size):
        raise BadValue(f"band is {band:g}", f"Give a whole number from 0 to {size - 1}.")
    text = matrix_text(section.entries[block.key])
    one, other, values = parse_matrix(text, size, None if band is None else int(band))
    if block.key == "correlation" and (values[one == other] != 1).any():
        raise BadValue("the diagonal is not 1", 'Write covariances under "matrix".')
    return one, other, values


def _units(section: Section, angular: Bools, lengths: quantities.Sizes) -> Floats:
    """The size of the unit of each row, whose square is the unit of its variance."""
    given = section.entries.get("unit", "")
    names = given if isinstance(given, Items) else str(given).replace(",", " ").split()
    sizes: dict[bool, float] = {}
    for text in names:
        name = re.sub(r"(?:\^?2|²)$", "", quantities.plain(str(text)))
        is_angle = name in quantities.ANGLES
        if is_angle in sizes:
            raise BadValue(
                "it has two units of one kind", "Give one for angles and one for lengths."
            )
        sizes[is_angle] = quantities.unit_size(name, quantities.ANGLES if is_angle else lengths)
    if not all(is_angle in sizes for is_angle in set(angular.tolist())):
        remedy = 'Add "unit: mm", "unit: mgon", or for both kinds "unit: [mgon, mm]".'
        raise BadValue("the covariances have no unit", remedy)
    return np.where(angular, sizes.get(True, np.nan), sizes.get(False, np.nan))

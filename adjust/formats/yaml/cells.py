"""The columns that the tables of observations share, from cells to numbers."""

from typing import Any

import numpy as np

from adjust.arrays import Bools, Floats, Ints
from adjust.formats.tables import checks, unlikely_values
from adjust.formats.tables.layout import Layout
from adjust.formats.tables.senses import angle_columns
from adjust.formats.text.findings import quoted
from adjust.formats.text.table import PointNames, Table, factorise, spread
from adjust.formats.yaml.section import one_of
from adjust.formats.yaml.settings import Conventions, flag
from adjust.formats.yaml.sigmas import DefaultSigmas
from adjust.network import Kind, Observations, Reference, Role
from adjust.network.kinds import RAYS, ROLES
from adjust.network.observations import HELD_SIGMA
from adjust.network.units import KILOMETRE

_FACES = dict.fromkeys(["i", "1", "l", "left", "fl", "f1", "d", "direct"], 1)
_FACES |= dict.fromkeys(["ii", "2", "r", "right", "fr", "f2", "reverse"], -1)


_TURNS = {"ground": Reference.GROUND, "grid": Reference.GRID}
REFERENCES: dict[Kind | None, dict[str, Reference]] = {
    Kind.DIRECTION: _TURNS,
    Kind.ANGLE: _TURNS,
    Kind.AZIMUTH: {
        "true_north": Reference.GROUND,
        "grid": Reference.GRID,
        "astronomic": Reference.ASTRONOMIC,
    },
    Kind.DISTANCE: _TURNS
    | {name: Reference[name.upper()] for name in ("ellipsoid", "sea_level", "chord")},
}


class Cells:
    def __init__(
        self, defaults: DefaultSigmas, conventions: Conventions, names: PointNames
    ) -> None:
        self.conventions, self.names = conventions, names
        self.defaults = defaults
        self.setup_names: list[str] = []
        self.apparent_angle_unit = "gon"  # for showing results, where the file declares none
        self._setups: dict[str, int] = {"": -1}

    def plain(self, layout: Layout, table: Table) -> Observations:
        """Rows with their points, but with neither kind nor value."""
        group = self.defaults.groups(table)
        columns: dict[str, Any] = {
            ROLES[name]: self.names.column(table, name) for name in layout.point_columns
        }
        if "setup" in layout.columns:
            columns |= {"setup": self.setups(table), **self.defaults.of_setups(table, group)}
        if "reference" in table and layout.kind in REFERENCES:
            words = REFERENCES[layout.kind]
            columns["reference"] = table.convert(
                "reference", lambda text: words[one_of(words)(text)], 0
            )
        return Observations.of(
            -1 if layout.kind is None else layout.kind,
            repeats=table.numbers("repeats", 1.0),
            cost=table.numbers("cost", 1.0),
            group=group,
            role=table.convert("enabled", lambda text: Role.OFF * (not flag(text)), Role.MEASURED),
            file=table.file,
            line=table.lines,
            **columns,
        )

    def setups(self, table: Table) -> Ints:
        if "setup" not in table:
            return np.broadcast_to(-1, len(table))
        labels, codes = factorise(table.columns["setup"])
        for label in labels:
            if label not in self._setups:
                self._setups[label] = len(self.setup_names)
                self.setup_names.append(label)
        return spread(np.array([self._setups[label] for label in labels]), codes)

    def values(self, table: Table, column: str, kind: Kind) -> dict[str, Floats | Ints]:
        unit, clockwise = self.conventions.angle_unit, self.conventions.clockwise
        if not kind.angular:
            return {"value": table.lengths(column, self.conventions.length_unit)}
        angles = table.angles(column, unit, clockwise and kind in RAYS)
        unlikely_values.warn_about_angles(table, column, kind, angles, unit)
        if not np.isnan(angles).all():
            written = (
                table.units.get(column) or table.cells(column)[int(np.nanargmax(angles))]
            ).lower()
            in_degrees = "deg" in written or written.endswith("°")
            self.apparent_angle_unit = "deg" if in_degrees else "gon" if "g" in written else "dms"
        return angle_columns(kind, angles, clockwise)

    def with_sigmas(
        self, table: Table, kind: Kind, rows: Observations, needed: Bools, column: str = "sigma"
    ) -> Observations:
        constant, proportional, per_km, per_setup = self.defaults.sigmas(
            table, kind, rows.group, column
        ).T
        if (by_length := (per_km > 0) & needed).any():
            cause = f"{table.name}: the sigma is per √km, but the length is missing"
            remedy = "Give the line's length or its own sigma, or a sigma per √setup."
            table.reject(by_length & np.isnan(rows.length), cause, remedy)
            unlikely_values.warn_about_lengths(table, rows.length)
            constant = constant + np.where(
                by_length, per_km * np.sqrt(abs(rows.length) / KILOMETRE), 0.0
            )
        if (per_setup > 0).any():
            setups = table.numbers("setups", 1.0)
            table.reject(
                setups < 1, f"{table.name}: setups is under 1", "Count the line's set-ups."
            )
            constant = constant + per_setup * np.sqrt(abs(setups))
        if (held := np.isinf(constant) | (table.convert("held", flag, 0) > 0)).any():
            # An angle's sigma follows from its sight's length; this is that of a kilometre.
            constant = np.where(held, HELD_SIGMA / KILOMETRE**kind.angular, constant)
            proportional = np.where(held, 0.0, proportional)
            rows = rows.with_columns(
                role=np.where(held & (rows.role != Role.OFF), Role.HELD, rows.role)
            )
        checks.check_sigmas(table, constant + proportional, needed, sigma_remedy(kind))
        return rows.with_columns(sigma=constant, proportional=proportional)


def stated_faces(table: Table) -> Ints:
    """1, -1, or 0 where the row does not say."""
    words, codes = factorise(table.cells("face"))
    faces = np.array([_FACES.get(word.lower(), 0) for word in words], np.int8)[codes]
    for row in np.flatnonzero((faces == 0) & table.given("face"))[:1]:
        table.notice(
            f"the face {quoted(table.columns['face'][row])} is not I or II, and was not used.", row
        )
    return faces


def sigma_remedy(kind: Kind) -> str:
    example = "1 mgon" if kind.angular else "2 mm"
    return f'Give the row a sigma, or add "{kind.key}s: {example}" under sigmas.'

"""DynAdjust's measurements as observations."""

import math

import numpy as np

from adjust.arrays import Floats, Ints, combined
from adjust.formats.dynadjust.content import ANGLES, Content, Members, Scalars, Texts
from adjust.formats.instruments.pointings import unpacked
from adjust.formats.placing.geocentric import FARTHEST, as_geodetic, frame_of, in_frame
from adjust.formats.tables import checks
from adjust.formats.tables.covariance import Covariances
from adjust.formats.tables.senses import angle_columns
from adjust.formats.text.findings import Findings, quoted
from adjust.formats.text.quantities import epoch
from adjust.formats.text.table import PointNames, Table
from adjust.geodesy.ellipsoid import horizon
from adjust.geodesy.frames import Frame
from adjust.network import HEIGHT, Kind, Observations, Reference, Role
from adjust.network.kinds import IN_SPACE, ROLES
from adjust.network.turning import turned
from adjust.network.units import ARCSEC

_LETTERS = {
    "A": (Kind.ANGLE, Reference.FILE),
    "B": (Kind.AZIMUTH, Reference.GROUND),
    "C": (Kind.DISTANCE, Reference.CHORD),
    "D": (Kind.DIRECTION, Reference.FILE),
    "E": (Kind.DISTANCE, Reference.ELLIPSOID),
    "H": (Kind.COORDINATE, Reference.FILE),
    "K": (Kind.AZIMUTH, Reference.ASTRONOMIC),
    "L": (Kind.HEIGHT_DIFFERENCE, Reference.FILE),
    "M": (Kind.DISTANCE, Reference.SEA_LEVEL),
    "R": (Kind.COORDINATE, Reference.ELLIPSOID),
    "S": (Kind.SLOPE_DISTANCE, Reference.FILE),
    "V": (Kind.ZENITH_ANGLE, Reference.FILE),
    "Z": (Kind.ZENITH_ANGLE, Reference.FILE),
}
_UPPER = np.triu_indices(3)
_DAMAGED = "a number of this measurement is missing or damaged", "Check its columns."


class Measurements:
    """`stations` are the longitudes and latitudes of the first points among `names`."""

    def __init__(
        self,
        content: Content,
        names: PointNames,
        stations: Floats,
        target: Frame,
        findings: Findings,
    ) -> None:
        self.content, self.names, self.stations = content, names, stations
        self.target, self.findings, self.file = target, findings, 0

    def _table(self, lines: Ints, **columns: Texts) -> Table:
        cells = {name: column.tolist() for name, column in columns.items()}
        return Table("measurements", cells, lines, self.file, self.findings)

    def _points(self, table: Table, column: str) -> Ints:
        numbers = self.names.column(table, column)
        if len(self.stations):
            table.reject(
                numbers >= len(self.stations),
                lambda row: (
                    f"the station {quoted(table.columns[column][row])} is not in the station file"
                ),
                "Add it there, or correct the name.",
            )
        return numbers

    def scalars(self, rows: Scalars) -> Observations:
        known = np.isin(rows.letter, list(_LETTERS))
        self._table(rows.line).reject(
            ~known & ~rows.ignored,
            lambda row: f"measurements of type {quoted(rows.letter[row])} are not read",
            "Mark it as ignored. Give a latitude and a longitude together, as type Y.",
        )
        for line in rows.line[~known & rows.ignored][:1]:
            self.findings.notice(
                "ignored measurements of other types are not listed.", line, self.file, False
            )
        letters = [letter for letter in _LETTERS if letter in rows.letter]
        table = Observations.concatenate([self._of_letter(rows, letter) for letter in letters])
        return table.take(np.lexsort((table.line, table.kind)))

    def _of_letter(self, every: Scalars, letter: str) -> Observations:
        (kind, reference), own = _LETTERS[letter], every.letter == letter
        rows = Scalars(**{name: column[own] for name, column in vars(every).items()})
        roles = [ROLES[name] for name in kind.description.points.split()]
        table = self._table(rows.line, First=rows.first, Second=rows.second, Third=rows.third)
        columns = {
            role: self._points(table, name)
            for role, name in zip(roles, table.columns, strict=False)
        }
        heights = (
            np.array([rows.instrument_height, rows.target_height])
            if kind in IN_SPACE
            else np.zeros((2, 1))
        )
        table.reject(
            ~np.isfinite(rows.value + rows.sigma) | np.isinf(heights).any(axis=0), *_DAMAGED
        )
        checks.check_sigmas(table, rows.sigma, ~table.spoiled, "")
        value = np.nan_to_num(rows.value, nan=1, posinf=1)
        if letter in ANGLES:
            columns |= angle_columns(kind, math.pi / 2 - value if letter == "Z" else value)  # type: ignore[arg-type]
        found = Observations.of(
            kind,
            **{"value": value, **columns},
            sigma=rows.sigma * (ARCSEC if kind.angular else 1),
            direction_set=combined(rows.direction_set) if letter == "D" else -1,
            axis=HEIGHT if kind is Kind.COORDINATE else -1,
            instrument_height=np.nan_to_num(heights[0]),
            target_height=np.nan_to_num(heights[1]),
            reference=reference,
            role=np.where(rows.ignored, Role.OFF, Role.MEASURED),
            file=self.file,
            line=rows.line,
        )
        if kind is not Kind.COORDINATE:
            checks.check_rows(table, found, self.names.names)
        return found

    def members(self, rows: Members) -> tuple[Observations, int]:
        """With the number of sessions, which are the clusters of baselines."""
        if not len(rows.line):
            return Observations.concatenate([]), 0
        placed = rows.letter == "Y"
        epochs = np.where(rows.epoch == "", self.content.epoch, rows.epoch)
        table = self._table(
            rows.line,
            First=rows.first,
            Second=np.where(placed, rows.first, rows.second),
            Epoch=epochs,
        )
        first, second = self._points(table, "First"), self._points(table, "Second")
        checks.check_line(table, first, np.where(placed, -1, second), self.names.names)
        by_angles = placed & np.isin(rows.system, ("LLH", "LLh"))
        table.reject(
            placed & ~by_angles & (rows.system != "XYZ"),
            "the type of coordinates is not known",
            "Write XYZ or LLH.",
        )
        values = rows.values.copy()
        values[by_angles, :HEIGHT] = unpacked(values[by_angles, 1::-1])
        broken = (
            np.bincount(rows.pairs[:, 0], ~np.isfinite(rows.between).all(axis=(1, 2)), len(table))
            > 0
        )
        broken |= ~np.isfinite(np.hstack([values, rows.own])).all(axis=1)
        broken |= (np.isinf(rows.scales) | (rows.scales < 0)).any(axis=1)
        table.reject(broken, *_DAMAGED)
        epochs = table.convert("Epoch", epoch)
        self.findings.raise_faults()
        values = self._in_frame(rows, values, by_angles, epochs, table)
        each, axis = np.divmod(np.arange(3 * len(table)), 3)
        geodetic = np.where(
            (axis < HEIGHT),
            Reference.GEODETIC,
            np.where(rows.system[each] == "LLh", Reference.ELLIPSOID, Reference.FILE),
        )
        sessions = np.full(len(table), -1)
        sessions[rows.letter == "X"] = combined(rows.cluster[rows.letter == "X"])
        found = Observations.of(
            np.where(placed, Kind.COORDINATE, Kind.VECTOR)[each],
            at=np.where(placed, first, -1)[each],
            start=np.where(placed, -1, first)[each],
            end=np.where(placed, -1, second)[each],
            axis=axis,
            value=values.ravel(),
            reference=np.where(by_angles[each], geodetic, Reference.GEOCENTRIC),
            role=np.where(rows.ignored, Role.OFF, Role.MEASURED)[each],
            setup=sessions[each],
            file=self.file,
            line=rows.line[each],
        )
        found = self._covariances(rows, values, by_angles).applied_to(found)
        self.findings.raise_faults()
        found = self._scaled_by_axis(found, rows, first, by_angles, table)
        return as_geodetic(found, self.target), sessions.max() + 1

    def _in_frame(
        self, rows: Members, values: Floats, by_angles: np.ndarray, epochs: Floats, table: Table
    ) -> Floats:
        frames, shape = (
            np.where(rows.frame == "", self.content.frame, rows.frame),
            self.target.ellipsoid,
        )
        placed, heights = rows.letter == "Y", values[:, HEIGHT].copy()
        for name in set(frames[by_angles]):
            own = by_angles & (frames == name)
            table.reject(own & (np.abs(values[:, 1]) > math.pi / 2), *_DAMAGED)
            source = frame_of(name, self.findings, rows.line[own][0], self.file)
            values[own] = source.ellipsoid.position(*values[own].T).T
        far = placed & (np.abs(shape.geodetic(values.T)[HEIGHT]) > FARTHEST)
        table.reject(far, "this position is far from the earth's surface", "Check its columns.")
        self.findings.raise_faults()
        near = shape.position(self.stations[:1, 0], self.stations[:1, 1], 0.0).sum(axis=1)
        for own, what, origin in ((placed, "position", None), (~placed, "baseline", near)):
            places = self.findings, rows.line[own], self.file
            values[own] = in_frame(
                values[own], frames[own].tolist(), epochs[own], self.target, what, places, origin
            )
        values[by_angles] = shape.geodetic(values[by_angles].T).T
        levelled = by_angles & (rows.system == "LLH")  # a height above the geoid has no frame
        values[levelled, HEIGHT] = heights[levelled]
        return values

    def _covariances(self, rows: Members, values: Floats, by_angles: np.ndarray) -> Covariances:
        """A latitude and a longitude, in radians, become north and east in metres."""
        shape, latitude, height = (
            self.target.ellipsoid,
            values[by_angles, 1],
            values[by_angles, HEIGHT],
        )
        sizes = np.ones((len(values), 3))
        sizes[by_angles, 0] = shape.meridian_radius(latitude) + height
        sizes[by_angles, 1] = (shape.normal_radius(latitude) + height) * np.cos(latitude)
        sizes *= np.sqrt(np.where(rows.scales[:, :1] > 0, rows.scales[:, :1], 1))
        index = 3 * np.arange(len(values))[:, None] + np.where(
            by_angles[:, None], [1, 0, 2], [0, 1, 2]
        )
        found, (one, other) = Covariances(self.findings), rows.pairs.T
        own = rows.own * sizes[:, _UPPER[0]] * sizes[:, _UPPER[1]]
        found.add(index[:, _UPPER[0]], index[:, _UPPER[1]], own, rows.line[:, None], self.file)
        between = rows.between * sizes[one, :, None] * sizes[other, None, :]
        found.add(
            index[one, :, None],
            index[other, None, :],
            between,
            rows.line[one, None, None],
            self.file,
        )
        return found

    def _scaled_by_axis(
        self, found: Observations, rows: Members, first: Ints, by_angles: np.ndarray, table: Table
    ) -> Observations:
        """Pscale, Lscale and Hscale are of the variances north, east and up at the first end."""
        roots = np.sqrt(np.where(rows.scales[:, [2, 1, 3]] > 0, rows.scales[:, [2, 1, 3]], 1))
        scaled = (roots != 1).any(axis=1)
        table.reject(
            scaled & (first >= len(self.stations)),
            "its scales need the station file",
            "Put that beside this file.",
        )
        self.findings.raise_faults()
        own = np.flatnonzero(scaled)
        axes = np.where(by_angles[own], np.eye(3)[..., None], horizon(*self.stations[first[own]].T))
        matrices = np.repeat(np.einsum("kin,nk,kjn->ijn", axes, roots[own], axes), 3, axis=-1)
        components = (3 * own[:, None] + np.arange(3)).ravel()
        return turned(found, components, matrices, found.value[components])

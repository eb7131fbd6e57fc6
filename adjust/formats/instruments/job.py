"""What a reader has found in an instrument's file, and the network that it makes."""

from dataclasses import dataclass, field
from pathlib import PurePath

import numpy as np

from adjust.arrays import Floats
from adjust.formats.instruments.account import Account
from adjust.formats.instruments.level_lines import LevelLine
from adjust.formats.instruments.level_runs import LevelRuns
from adjust.formats.instruments.pointings import Pointings, Setups
from adjust.formats.instruments.sights import SightRows
from adjust.formats.instruments.sigmas import Sigmas
from adjust.formats.tables.faces import with_faces_settled
from adjust.formats.text.table import PointNames
from adjust.network import Network, Observations, Points, Settings
from adjust.network.display import Units
from adjust.network.settings import LOCAL
from adjust.network.units import MILLIMETRE, PPM


@dataclass
class Job:
    account: Account
    angle_unit: str = "gon"  # to show results in
    length_unit: str = "m"
    setups: Setups = field(default_factory=lambda: Setups(np.zeros(0, object), np.zeros(0, int)))
    pointings: Pointings = field(default_factory=Pointings.none)
    backsights: Pointings = field(default_factory=Pointings.none)
    distances_hold: str = ""  # a sentence on the corrections that the stored distances have
    level_lines: list[LevelLine] = field(default_factory=list)

    def network(self) -> Network:
        account, names = self.account, PointNames()
        if account.inclusion.settings.get("reduced") and len(self.pointings):
            cause = "these sights are raw, but the including file says that all are reduced"
            account.findings.stop(cause, "Remove reduced there.", int(self.pointings["line"][0]))
        sigmas = Sigmas(account, self.angle_unit)
        account.read("pointing", len(self.pointings))
        sights = SightRows(account, names, self.setups, self.pointings, self.backsights)
        table, faces = sights.rows(sigmas)
        if np.isfinite(np.fmax(*map(sights.pointings.__getitem__, _LENGTHS))).any():
            account.remarks += [self.distances_hold, _applied(table)]
        runs = LevelRuns(account, self.level_lines, Units(self.angle_unit, self.length_unit))
        levelled = [runs.observations(names, sigmas)] if runs.rows else []
        sigmas.announce()
        codes, count = sights.codes, len(names.names)
        account.close([*names.names, *codes.values()])
        lines = np.zeros(count, int)
        lines[names.numbers(list(runs.marks))] = list(runs.marks.values())
        points = Points.of(
            names.names,
            file=0,
            line=lines,
            codes=[codes.get(point, "") for point in range(count * bool(codes))],
        )
        settings = Settings(
            name=PurePath(account.file_name).stem,
            angle_unit=self.angle_unit,
            length_unit=self.length_unit,
            crs=LOCAL if len(table) else None,
        )
        whole = Observations.concatenate([table, *levelled])
        network = Network(points, whole, settings, setup_names=sights.setup_names)
        return with_faces_settled(
            network, account.findings, np.pad(faces, (0, len(whole) - len(faces)))
        )


_LENGTHS = ("slope_distance", "distance")


def spread_of(values: Floats, size: float, unit: str) -> str:
    """Such as "-35 to -30 mm"; empty without values."""
    values = values[np.isfinite(values)] / size
    ends = [f"{end(values):z.1f}".removesuffix(".0") for end in (np.min, np.max) if len(values)]
    return f"{' to '.join(dict.fromkeys(ends))} {unit}" if ends else ""


def as_set(constants: Floats, ppm: Floats) -> str:
    """The instrument's settings, to end a sentence with."""
    known = filter(None, [spread_of(constants, MILLIMETRE, "mm"), spread_of(ppm, PPM, "ppm")])
    return f" ({text})." if (text := ", ".join(known)) else "."


def _applied(table: Observations) -> str:
    rows = ~table.angular
    constants, ppm = table.prism_constant[rows], table.ppm[rows]
    parts = [f"a prism constant of {spread_of(constants, MILLIMETRE, 'mm')}"] * bool(
        constants.any()
    )
    parts += [spread_of(ppm, PPM, "ppm")] * bool(ppm.any())
    return f"We applied {' and '.join(parts) or 'no prism constant and no ppm'}."

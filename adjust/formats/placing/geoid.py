"""Gives a network its geoid file: a grid, or DynAdjust's list of stations."""

import hashlib
from dataclasses import replace
from pathlib import Path

import numpy as np

from adjust.formats.text import quantities
from adjust.formats.text.findings import BadValue, Findings
from adjust.formats.text.source import read_text
from adjust.geodesy.geoid_files import open_geoid
from adjust.network import Network, SourceFile
from adjust.network.settings import LOCAL
from adjust.network.units import ARCSEC


def with_geoid_file(network: Network, path: Path, findings: Findings) -> Network:
    if network.settings.crs in (None, LOCAL):
        findings.stop("a geoid needs a crs", "Name the grid or the frame of the coordinates.", 1)
    if path.suffix.lower() == ".geo":
        return _with_list(network.with_settings(geoid=None), path, findings)
    open_geoid(str(path))
    with path.open("rb") as file:
        findings.sources.append(
            SourceFile(str(path), hashlib.file_digest(file, "sha256").hexdigest())
        )
    return network.with_settings(geoid=str(path.absolute()))


def _with_list(network: Network, path: Path, findings: Findings) -> Network:
    text, points = read_text(path, findings), network.points
    values = np.full((len(points), 3), np.nan)
    for line, row in enumerate(text.split("\n"), 1):
        name, *cells = row.strip().rsplit(None, 3) or ["#"]
        try:
            if not name.startswith("#"):
                if len(cells) != 3:
                    raise BadValue(
                        "this line lacks values", "Give a name, N, and both deflections."
                    )
                numbers = list(map(quantities.number, cells))
                values[[points.index[name]] if name in points.index else []] = numbers
        except BadValue as error:
            findings.fault(error.cause, error.remedy, line, len(findings.sources) - 1)
    if np.isnan(values).all():
        remedy = "Give the list that belongs to these stations."
        findings.fault(
            "this list names no point of the network", remedy, 1, len(findings.sources) - 1
        )
    own = np.where(np.isnan(points.geoid), values * [1, ARCSEC, ARCSEC], points.geoid)
    return replace(network, points=replace(points, geoid=own))

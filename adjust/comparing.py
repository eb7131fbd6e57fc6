"""Compare epochs, and show or write what moved."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from pathlib import PurePath

import numpy as np

from adjust import api
from adjust.deformation import monitoring
from adjust.deformation.comparison import Choices
from adjust.deformation.epochs import Epoch, released
from adjust.errors import Fault, InputError, NoSolutionError, Notice
from adjust.formats.output import PathLike, check_outputs, write_whole
from adjust.formats.text.findings import BadValue, suggestion
from adjust.formats.text.quantities import epoch as decimal_year
from adjust.network import Network
from adjust.report.compare import exports
from adjust.report.compare.document import comparison_document
from adjust.report.shared.json_stream import json_chunks
from adjust.report.shared.pictures import picture_format
from adjust.sparse import one_blas_thread


class Monitoring(monitoring.Monitoring):
    """The comparisons of two or more epochs. `print` gives the command's summary."""

    def __str__(self) -> str:
        from adjust.report.compare.terminal import comparison_text

        return comparison_text(self)

    def write_json(self, path: PathLike) -> None:
        self._check(path)
        write_whole(path, json_chunks(comparison_document(self)))

    def write_html(self, path: PathLike) -> None:
        from adjust.report.compare.page import comparison_page

        self._check(path)
        write_whole(path, comparison_page(self))

    def write_csv(self, folder: PathLike) -> None:
        self._check(*api.csv_outputs(folder, exports.TABLES))
        exports.write_tables(self, folder)

    def write_geojson(self, path: PathLike) -> tuple[Notice, ...]:
        self._check(path)
        return exports.write_geojson(self, path)

    def write_map(self, path: PathLike) -> tuple[Notice, ...]:
        from adjust.report.compare.page import shift_map
        from adjust.report.maps.picture import map_picture

        self._check(path)
        return map_picture(shift_map(self), picture_format(path)).write(path)

    def _check(self, *paths: PathLike) -> None:
        check_outputs(paths, [one.path for epoch in self.epochs for one in epoch.network.sources])


def compare(
    *epochs: Network | Sequence[Network],
    reference: Sequence[str] | str = (),
    ignore: Sequence[str] | str = (),
    keep_stations: bool = False,
    dates: Sequence[object] = (),
    axis: float | None = None,
    warning: float | None = None,
    alarm: float | None = None,
) -> Monitoring:
    """Find the stable points of two or more networks, in order of time, and the others' shifts.

    Only `reference` points can be stable, if any are named. `ignore` takes names, or patterns such
    as "49*". `dates` replace the files' own. `axis` is an azimuth to split shifts along and across.
    `warning` and `alarm` are limits on the length of a shift.
    """
    networks = [one for part in epochs for one in ([part] if isinstance(part, Network) else part)]
    choices = Choices(_listed(reference), _listed(ignore), keep_stations)
    _check(networks, choices, warning, alarm)
    names, years = _names(networks), _years(networks, dates)
    adjusted = []
    for name, year, given, network in zip(names, years, networks, released(networks), strict=True):
        try:
            result = api.run(network, "parametric", snoop=True)
        except NoSolutionError as error:
            raise NoSolutionError(f"{name}, with its control released: {error}") from None
        control = frozenset(given.points.named(np.flatnonzero(given.points.fixed.any(axis=1))))
        adjusted.append(Epoch(name, year, result, result.solution, control))
    with one_blas_thread():
        return Monitoring.of(adjusted, choices, axis=axis, warning=warning, alarm=alarm)


def _listed(names: Sequence[str] | str) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _check(
    networks: list[Network], choices: Choices, warning: float | None, alarm: float | None
) -> None:
    if len(networks) < 2:
        raise InputError(Fault("a comparison needs two epochs", "Name a later one too."))
    if not all(0 < limit < math.inf for limit in (warning, alarm) if limit is not None):
        raise InputError(Fault("a limit is not above zero", "Give a length such as 5mm."))
    if warning and alarm and warning > alarm:
        raise InputError(Fault("the limit for a warning is over that for an alarm", "Swap them."))
    for name in choices.reference:
        if not any(name in network.points.index for network in networks):
            remedy = suggestion(name, networks[0].points.names[:1000])
            raise InputError(Fault(f"no epoch has the reference point {name!r}", remedy))


def _names(networks: list[Network]) -> list[str]:
    """The files' own, if they tell the epochs apart."""
    paths = [network.sources[0].label if network.sources else "" for network in networks]
    stems = [PurePath(path).stem for path in paths]
    for names in (stems, [network.settings.name for network in networks], paths):
        if all(names) and max(Counter(names).values()) == 1:
            return names
    return [f"epoch {number}" for number in range(1, len(networks) + 1)]


def _years(networks: list[Network], dates: Sequence[object]) -> list[float | None]:
    texts = [str(date) for date in dates] or [network.settings.date or "" for network in networks]
    if not any(texts):
        return [None] * len(networks)
    if len(texts) != len(networks) or not all(texts):
        raise InputError(Fault("only some epochs have a date", "Give --date once for each."))
    try:
        years = [decimal_year(str(text)) for text in texts]
    except BadValue as error:
        raise InputError(Fault(error.cause, error.remedy)) from None
    if any(later <= earlier for earlier, later in pairwise(years)):
        raise InputError(Fault("the epochs are not in order of date", "Name the earliest first."))
    return list(years)

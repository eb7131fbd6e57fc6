"""Adjust a network, and show or write its result."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from adjust import result as quality
from adjust.adjustment.survey import Survey
from adjust.diagnosis.examination import solve_or_explain
from adjust.errors import Fault, InputError, Notice
from adjust.formats.output import PathLike, check_outputs, write_whole
from adjust.network import Network
from adjust.report.run.document import Extras, run_document, run_tables
from adjust.report.shared.json_stream import json_chunks
from adjust.report.shared.pictures import picture_format

if TYPE_CHECKING:
    from adjust.diagnosis.blunders import Blunder

TABLES = ("points", "observations", "excluded", "control", "lines", "parameters", "marks")


class Result(quality.Result):
    """An adjustment, its tests, and the files that can be written from it.

    `print(result)` gives the command's summary, and a notebook shows the verdict and the map.
    """

    def __str__(self) -> str:
        from adjust.report.run.terminal import run_text

        return run_text(self)

    def _repr_html_(self) -> str:
        from adjust.report.run.page import notebook_view

        return notebook_view(self)

    def table(self, name: str) -> dict[str, NDArray[Any]]:
        """The columns of a table of the JSON, ready for `pandas.DataFrame`."""
        from adjust.report.run.csv_tables import flat_columns

        if name not in TABLES:
            raise InputError(Fault(f"there is no table {name!r}", f"Use {', '.join(TABLES)}."))
        tables = run_tables(self, Extras(lines=name == "lines"))
        return flat_columns(tables[name]) if name in tables else {}

    def write_json(self, path: PathLike) -> None:
        self._check(path)
        write_whole(path, json_chunks(run_document(self)))

    def write_html(self, path: PathLike, pairs: Sequence[tuple[str, str]] = ()) -> None:
        """The report. It lists the relative errors of `pairs` besides those of observed lines."""
        self._check(path)
        write_report(self, path, Extras(pairs=tuple(pairs)))

    def write_csv(self, folder: PathLike) -> None:
        """A file for each table, in the network file's units."""
        from adjust.report.run.csv_tables import write_tables

        self._check(*csv_outputs(folder))
        write_tables(self, folder, Extras())

    def write_geojson(self, path: PathLike) -> tuple[Notice, ...]:
        """Points and lines, in WGS 84 if the network has a CRS and in its own frame if not."""
        from adjust.report.run.geojson import write_geojson

        self._check(path)
        return write_geojson(self, path)

    def write_points(self, path: PathLike, order: str = "ne") -> None:
        """Name, north, east, height and code; with the order "en", east comes first."""
        from adjust.report.run.point_list import write_point_list

        self._check(path)
        write_point_list(self, path, order)

    def write_dxf(self, path: PathLike) -> None:
        """Points, names, lines and ellipses, on layers."""
        from adjust.report.run.dxf import write_dxf

        self._check(path)
        write_dxf(self, path)

    def write_map(self, path: PathLike) -> tuple[Notice, ...]:
        """The map as SVG, PNG or PDF, according to the name."""
        from adjust.report.maps.picture import map_picture
        from adjust.report.run.map import run_map

        self._check(path)
        return map_picture(run_map(self), picture_format(path)).write(path)

    def _check(self, *paths: PathLike) -> None:
        check_outputs(paths, [source.path for source in self.network.sources])


def run(
    network: Network, method: str | None = None, *, snoop: bool = False, robust: bool = False
) -> Result:
    """Adjust by `method`, parametric or conditions; by default as the network says.

    `snoop` removes blunders one by one. `robust` keeps them in, with almost no weight.
    """
    if snoop and robust:
        raise InputError(Fault("snooping and the robust estimator are alternatives", "Choose one."))
    survey = Survey.of(network)
    readings: Sequence[Blunder] = ()
    if snoop or robust:
        from adjust.diagnosis.pointings import without_bad_readings

        survey, readings = without_bad_readings(survey)
    network = survey.network
    if snoop:
        from adjust.diagnosis import snooping

        solution, blunders = snooping.snoop(network, method, survey.source)
    elif robust:
        from adjust.diagnosis.robust import adjust_robustly

        solution, blunders = adjust_robustly(network, method, survey.source)
    else:
        solution, blunders = solve_or_explain(network, method, survey.source), []
    return Result.of(solution, network, [*readings, *blunders], survey)


def write_report(result: Result, path: PathLike, extras: Extras) -> None:
    from adjust.report.run.page import run_page

    write_whole(path, run_page(result, extras))


def csv_outputs(folder: PathLike, names: str = "") -> list[Path]:
    """What to check before writing tables. A missing folder is made, but not its parents."""
    from adjust.report.run.csv_tables import csv_paths

    if Path(folder).is_dir():
        return list(csv_paths(folder, names).values())
    if Path(folder).exists():
        raise InputError(Fault("this is a file", "Name a folder for the tables.", str(folder)))
    return [Path(folder)]

"""What every report is made of, and its rendering."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib import metadata, resources
from pathlib import PurePath

import jinja2
import numpy as np
import orjson
from markupsafe import Markup

from adjust.errors import Notice
from adjust.network import Network
from adjust.report.maps.content import MapContent
from adjust.report.pages.charts import Charts
from adjust.report.pages.histogram import Histogram
from adjust.report.pages.map_data import MapData, map_data
from adjust.report.shared.tables import Table
from adjust.report.shared.text import printable
from adjust.report.shared.verdict import Verdict
from adjust.report.shared.words import reduction_words

MOST_ROWS = 5000  # of one table; a browser sorts that many without a pause
ROWS_OF_LARGE = 1000  # once a network is too large for whole tables, few rows serve better

Facts = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Page:
    kind: str  # such as "Adjustment report"
    network: Network
    subtitle: str
    verdict: Verdict
    figures: Facts  # the few numbers beside the verdict
    content: MapContent
    tables: Sequence[Table]
    settings: Facts
    notices: Sequence[Notice]
    histogram: Histogram | None = None
    charts: Charts | None = None
    summarised: list[str] = field(default_factory=list)  # besides cut tables and the map


def most_rows(network: Network) -> int:
    return MOST_ROWS if len(network.observations) <= MOST_ROWS else ROWS_OF_LARGE


def most_point_rows(network: Network) -> int:
    """The coordinates are what the client ordered, so their table is the last to be cut."""
    return MOST_ROWS if len(network.points) <= MOST_ROWS else ROWS_OF_LARGE


def render(page: Page) -> str:
    tables = [table for table in page.tables if table.total]
    wanted = [point for table in tables for row in table.points for point in row]
    chart = map_data(page.content, np.array(wanted, int))
    summarised = [f"{table.title}: {table.extent}." for table in tables if table.extent]
    script = "\n".join(map(_asset, ("tables.js", "map.js", "report.js")))
    network = page.network
    return (
        _environment()
        .get_template("page.html")
        .render(
            page=page,
            name=network.settings.name or "Survey network",
            tables=tables,
            chart=chart,
            failing_figures=any(True in map(min, one.marked, one.closed) for one in tables),
            role_names=page.content.role_names,
            summarised=[*summarised, *chart.summarised, *page.summarised],
            sources=[(PurePath(one.label).name, one.sha256) for one in network.sources],
            version=metadata.version("netadjust"),
            style=Markup(_asset("report.css")),
            script=Markup(script),
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
            data=_script_json(chart),
        )
    )


def render_fragment(template: str, **values: object) -> str:
    return _environment().get_template(template).render(**values)


def network_settings(network: Network) -> list[tuple[str, str]]:
    settings = network.settings
    facts = [("Units", f"{settings.length_unit}, {settings.angle_unit}")]
    if settings.crs is None:
        facts.append(("Frame", "Cartesian, without reductions to a grid"))
    elif settings.reduced:
        facts.append(("Frame", f"{settings.crs}; the observations were reduced beforehand"))
    else:
        facts.append(("Frame", f"{settings.crs}; {reduction_words(network)}"))
    if network.observations.has_setup_errors:
        shared = network.shares_errors
        how = "shared by each set-up's rows" if shared.any() else "independent for each row"
        partly = ", in the field book only" * bool(shared.any() and settings.setup_errors is None)
        facts.append(("Set-up errors", how + partly))
    return facts


def _script_json(chart: MapData) -> Markup:
    """With "<" escaped, no name can end the element that holds the data."""
    text = orjson.dumps(chart.document, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return Markup(text.replace("<", "\\u003c"))


def _asset(name: str) -> str:
    return (resources.files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _shown(value: object) -> object:
    """Control characters in a name are shown as escapes, as in the terminal."""
    return printable(value, keep_lines=True) if type(value) is str else value


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.FunctionLoader(_asset),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
    )

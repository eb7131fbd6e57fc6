"""The formats. Each is a folder with a `reader`, and a `writer` if it has suffixes."""

import re
from importlib import import_module
from types import ModuleType
from typing import NamedTuple

_HEAD = 65_536  # characters that tell the format
_INSTRUMENT = "length_unit prism_constant ppm"


class Format(NamedTuple):
    folder: str
    beginning: str  # a pattern for the start of the text
    suffixes: tuple[str, ...] = ()  # of an output that is to be written so
    needs_start: bool = False  # its own program finds fewer starting coordinates than we do
    options: str = ""  # that its entry under `include` may have

    def module(self, name: str) -> ModuleType:
        """Imported on first use, so that no run pays for the other formats."""
        return import_module(f"adjust.formats.{self.folder}.{name}")


def _root(name: str) -> str:
    return rf"(?s:\s++|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^\[>]*+(?:\[.*?])?\s*+>)*+<(?:\w+:)?{name}\b"


def _early_line(start: str) -> str:
    """The first lines may be damaged, or a title. One with a key of YAML ends the search."""
    return rf"(?:(?![a-z_]++:\s).*+\n){{0,40}}?[ \t]*+{start}"


_COMMENTS = r"(?:[ \t]*+(?:#.*+)?\n)*+"
STARNET_PROJECT = rf"{_COMMENTS}[ \t]*+(?:\*STAR\*NET|\[Adjustment])"
_STARNET_DATA = _COMMENTS + _early_line(
    r"(?i:\.[23]?[a-z]+(?:[ \t#].*)?\n|[cpe]h?[ \t]++\S++[ \t]++-?\d|[dt]b[ \t]|g0[ \t]"
    r"|(?:[abdlmv]|dv|bm|ss|g1)[ \t]++[^\s-]++-\S)"
)
FORMATS = (  # the first that matches reads a file
    Format("jobxml", _root("JOBFile"), options="prism_constant ppm"),
    Format("landxml", _root("LandXML"), options="prism_constant ppm"),
    Format("dynadjust", rf"\s*+!#=DNA|{_root('DnaXmlFormat')}"),
    Format("gama", r"\s*+<(?!<)", (".xml", ".gkf"), needs_start=True),
    Format(
        "starnet",
        f"{STARNET_PROJECT}|{_STARNET_DATA}",
        options="length_unit angle_unit coordinate_order",
    ),
    Format(
        "gsi",
        _early_line(r"\*?\d\d[\d.]{4}[+-].{8}"),
        options=f"{_INSTRUMENT} station station_codes target_height_codes",
    ),
    Format("m5", _early_line(r"For[ _]M5\|"), options=f"{_INSTRUMENT} station"),
    Format(
        "rw5",
        _early_line("(?:--)?(?:JB,NM|MO,(?:AD|UN)|OC,OP|SP,PN|BK,OP|LS,H)"),
        options=f"{_INSTRUMENT} angle_unit",
    ),
    Format("yaml", "", (".yaml", ".yml")),
)


def format_of(text: str) -> Format:
    return next(one for one in FORMATS if re.match(one.beginning, text[:_HEAD]))

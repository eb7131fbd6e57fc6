"""The formats. Each is a folder with a `reader`, and a `writer` if it has suffixes."""

import re
from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Format(NamedTuple):
    folder: str
    beginning: str  # a pattern for the start of the text
    suffixes: tuple[str, ...] = ()  # of an output that is to be written so
    needs_start: bool = False  # its own program finds fewer starting coordinates than we do

    def module(self, name: str) -> ModuleType:
        """Imported on first use, so that no run pays for the other formats."""
        return import_module(f"adjust.formats.{self.folder}.{name}")


FORMATS = (  # the first that matches reads a file
    Format("gama", r"\s*+<(?!<)", (".xml", ".gkf"), needs_start=True),
    Format("yaml", "", (".yaml", ".yml")),
)


def format_of(text: str) -> Format:
    return next(one for one in FORMATS if re.match(one.beginning, text))

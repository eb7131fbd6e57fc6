"""A drawing as SVG, PNG or PDF."""

import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from adjust.errors import Fault, InputError, Notice, listing
from adjust.formats.output import PathLike, write_whole

STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": ""}
UNDATED: Any = {"svg": {"Date": None}, "png": None, "pdf": {"CreationDate": None}}


def picture_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower().removeprefix(".")) not in UNDATED:
        remedy = "End its name in .svg, .png or .pdf."
        raise InputError(Fault("the map's format is not known", remedy, str(path)))
    return suffix


class Picture(NamedTuple):
    content: bytes
    missing: str  # letters that no font has

    def write(self, path: PathLike) -> tuple[Notice, ...]:
        write_whole(path, self.content)
        text = (
            f"No installed font has {listing(self.missing)}, so the map shows boxes. Install one"
            " that does, such as Noto Sans, or write the map as .svg."
        )
        return (Notice(text, warning=True),) if self.missing else ()


def picture(draw: Callable[[Any], None], kind: str, inches: float, font: int, dpi: int) -> Picture:
    """`draw` is given the axes of a page that is so many inches high."""
    import matplotlib
    from matplotlib.figure import Figure

    def drawn(families: list[str]) -> Picture:
        style = STYLE | {"font.size": font, "font.family": ["sans-serif", *families]}
        with matplotlib.rc_context(style), warnings.catch_warnings(record=True) as heard:
            warnings.filterwarnings("always", "Glyph")
            figure, file = Figure(figsize=(8, inches)), io.BytesIO()
            draw(figure.subplots())
            figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", metadata=UNDATED[kind])
        for other in (one for one in heard if "Glyph" not in str(one.message)):
            warnings.warn(other.message, stacklevel=1)
        codes = re.findall(r"Glyph (\d+)", " ".join(str(one.message) for one in heard))
        # SVG holds text as text, and its viewer chooses the font.
        return Picture(
            file.getvalue(), "".join(map(chr, sorted(set(map(int, codes))))) * (kind != "svg")
        )

    first = drawn([])
    return drawn(families) if (families := _fonts_with(first.missing)) else first


def _fonts_with(letters: str) -> list[str]:
    from matplotlib import font_manager

    lacking, families = set(letters), []
    for entry in font_manager.fontManager.ttflist:
        # The "last resort" font has every letter, as a box.
        if lacking and "Last Resort" not in entry.name and Path(entry.fname).exists():
            font = font_manager.get_font(entry.fname)
            if found := {letter for letter in lacking if font.get_char_index(ord(letter))}:
                lacking -= found
                families.append(entry.name)
    return families

"""A drawing as SVG, PNG or PDF."""

import io
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from adjust.errors import Fault, InputError
from adjust.formats.output import PathLike

STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": ""}
UNDATED: Any = {"svg": {"Date": None}, "png": None, "pdf": {"CreationDate": None}}


def picture_format(path: PathLike) -> str:
    if (suffix := Path(path).suffix.lower().removeprefix(".")) not in UNDATED:
        remedy = "End its name in .svg, .png or .pdf."
        raise InputError(Fault("the map's format is not known", remedy, str(path)))
    return suffix


def picture(draw: Callable[[Any], None], kind: str, inches: float, font: int, dpi: int) -> bytes:
    """`draw` is given the axes of a page that is so many inches high."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE | {"font.size": font}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure, file = Figure(figsize=(8, inches)), io.BytesIO()
        draw(figure.subplots())
        figure.savefig(file, format=kind, dpi=dpi, bbox_inches="tight", metadata=UNDATED[kind])
    return file.getvalue()

"""Reads a geoid grid: GTX, GeoTIFF or NTv2. PROJ would interpolate beside a void without a word."""

import re
import struct
import warnings
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from adjust.arrays import Floats
from adjust.errors import Fault, InputError
from adjust.geodesy.geoid import Geoid, Grid
from adjust.network.units import ARCSEC, DEGREE

HIGHEST = 200.0  # metres; no geoid lies farther from an ellipsoid, so more is a void
GTX_VOID = np.float32(-88.8888)
_GTX_HEAD, _RECORD = struct.Struct(">4d2i"), 16
_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _METADATA, _NO_DATA = 33550, 33922, 34735, 42112, 42113
_MODEL_TYPE, _RASTER_TYPE, _PROJECTED, _IS_POINT = 1024, 1025, 1, 2
_FRAMES = re.compile("GDA|ETR|NAD|WGS|CSRS|RGF|NZGD|SIRG|ITRF|JGD|CH19")  # NTv2 leads to these
_SUBFILE_TYPE, _OVERVIEW = 254, 1


def open_geoid(path: str) -> Geoid:
    try:
        status = Path(path).stat()
        return _opened(path, status.st_mtime_ns, status.st_size)
    except (
        OSError,
        ValueError,
        IndexError,
        KeyError,
        TypeError,
        SyntaxError,
        struct.error,
    ) as error:
        cause = f"cannot read this geoid grid: {getattr(error, 'strerror', None) or error}"
        remedy = (
            "Give a whole GTX, GeoTIFF or NTv2 file of geoid heights by latitude and longitude."
        )
        raise InputError(Fault(cause, remedy, path)) from None


@lru_cache(maxsize=2)
def _opened(path: str, *_: int) -> Geoid:
    with Path(path).open("rb") as file:
        head = file.read(8)
    read = _ntv2 if head == b"NUM_OREC" else _geotiff if head[:2] in (b"II", b"MM") else _gtx
    grids = tuple(read(path))
    for grid in grids:
        steps = np.array([grid.east_step, grid.north_step])
        placed = abs(grid.south) < 1.6 and abs(grid.west) < 7 and (steps > 1e-9).all()
        if not placed or steps.max() > 1 or min(grid.nodes.shape[:2]) < 2:
            raise ValueError("it is no grid of latitude and longitude")
    if not grids:
        raise ValueError("it has no nodes")
    return Geoid(grids)


def _with_voids(nodes: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(nodes[..., :1]) < HIGHEST, nodes, np.float32(np.nan))


def _gtx(path: str) -> Iterator[Grid]:
    data = Path(path).read_bytes()
    *degrees, rows, columns = _GTX_HEAD.unpack_from(data)
    if len(data) != _GTX_HEAD.size + 4 * rows * columns:
        raise ValueError("it is of none of the known formats, or cut short")
    nodes = np.frombuffer(data, ">f4", offset=_GTX_HEAD.size).reshape(rows, columns, 1)
    south, west, north_step, east_step = (value * DEGREE for value in degrees)
    nodes = _with_voids(np.where(nodes == GTX_VOID, np.float32(np.nan), nodes))
    yield Grid(west, south, east_step, north_step, nodes)


def _ntv2(path: str) -> Iterator[Grid]:
    """As the Australian models use it: N, ξ and η in place of the shifts."""
    data = Path(path).read_bytes()
    order = "<" if data[8] else ">"

    def value(at: int, record: int, code: str) -> Any:
        return struct.unpack_from(order + code, data, at + record * _RECORD + 8)[0]

    target = value(0, 6, "8s").decode("latin-1").upper()
    if _FRAMES.match(target) or abs(value(0, 7, "d") - value(0, 9, "d")) > 1:
        raise ValueError("it shifts latitudes and longitudes, and holds no geoid")
    at = 11 * _RECORD
    for _ in range(value(0, 2, "i")):
        south, north, east, west, north_step, east_step = (value(at, k, "d") for k in range(4, 10))
        count, at = value(at, 10, "i"), at + 11 * _RECORD
        if not (north_step > 0 and abs(north - south) < north_step * count):
            raise ValueError("its extent is damaged")
        nodes = np.frombuffer(data, f"{order}f4", 4 * count, at)
        nodes = nodes.reshape(round((north - south) / north_step) + 1, -1, 4)[:, ::-1, :3]
        if not abs((nodes.shape[1] - 1) * east_step - (west - east)) < east_step / 2:
            raise ValueError("its extent is damaged")
        nodes = _with_voids(nodes) * np.array([1, ARCSEC, ARCSEC])
        yield Grid(-west * ARCSEC, south * ARCSEC, east_step * ARCSEC, north_step * ARCSEC, nodes)
        at += count * _RECORD


def _geotiff(path: str) -> Iterator[Grid]:
    from PIL import ImageSequence, TiffImagePlugin

    with warnings.catch_warnings(action="ignore"), TiffImagePlugin.TiffImageFile(path) as image:
        for page in ImageSequence.Iterator(image):
            tags = dict(image.tag_v2)
            if tags.get(_SUBFILE_TYPE, 0) & _OVERVIEW:
                continue
            codes = tags.get(_GEO_KEYS, ())
            keys = dict(zip(codes[4::4], codes[7::4], strict=False))
            if keys.get(_MODEL_TYPE) == _PROJECTED or not {_PIXEL_SCALE, _TIE_POINT} <= tags.keys():
                raise ValueError("it is no grid of latitude and longitude")
            east_step, north_step = tags[_PIXEL_SCALE][:2]
            column, row, _, east, north = tags[_TIE_POINT][:5]
            inset = 0.0 if keys.get(_RASTER_TYPE) == _IS_POINT else 0.5
            nodes = np.asarray(page).astype(float).reshape(page.height, page.width, 1)[::-1]
            nodes[nodes == np.float32(tags.get(_NO_DATA, "nan").strip("\0"))] = np.nan
            stated = dict(re.findall(r'name="(\w+)"[^>]*>([^<]*)<', tags.get(_METADATA, "")))
            if "HORIZONTAL" in stated.get("TYPE", "") or stated.get("UNITTYPE", "m")[:1] != "m":
                raise ValueError("it holds no heights in metres")
            yield Grid(
                (east + (inset - column) * east_step) * DEGREE,
                (north - (inset - row + page.height - 1) * north_step) * DEGREE,
                east_step * DEGREE,
                north_step * DEGREE,
                _with_voids(nodes * float(stated.get("SCALE", 1)) + float(stated.get("OFFSET", 0))),
            )

"""Geoid grids, against PROJ's own reading of them."""

import math
import random
import struct

import numpy as np
import pyproj
import pytest
from PIL import Image, TiffImagePlugin

import adjust
from adjust.errors import InputError
from adjust.geodesy.ellipsoid import Ellipsoid
from adjust.geodesy.geoid_files import open_geoid
from tests.geocentric.earth import ARCSEC, mountains, write_gtx

GRS80 = Ellipsoid("GRS80", 6378137.0, 1 / 298.257222101)
EAST, NORTH = np.linspace(7, 9, 5), np.linspace(46, 47, 4)
HEIGHTS = np.random.default_rng(0).uniform(45, 55, (4, 5)).astype(np.float32)


def write_geotiff(path, east, north, heights, as_points=True, **options):
    steps, tags = (east[1] - east[0], north[1] - north[0]), TiffImagePlugin.ImageFileDirectory_v2()
    inset = 0 if as_points else 0.5
    tags[33550] = (*steps, 0.0)
    tags[33922] = (0.0, 0.0, 0.0, east[0] - inset * steps[0], north[-1] + inset * steps[1], 0.0)
    tags[34735] = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1 + as_points, 2048, 0, 1, 4326)
    tags[277] = 1  # PROJ insists on the number of bands
    tags[42113] = "-32768"
    tags.tagtype |= {33550: 12, 33922: 12, 34735: 3}
    if options.pop("predictor", 0):
        tags[317] = 3
    Image.fromarray(heights[::-1]).save(path, "TIFF", tiffinfo=tags, **options)
    return path


def write_ntv2(path, *grids, order="<"):
    def records(*pairs):
        return b"".join(
            name.ljust(8).encode() + struct.pack(order + code, value) for name, code, value in pairs
        )

    text = [("NAME", "8s", b"")]
    data = records(
        ("NUM_OREC", "i4x", 11), ("NUM_SREC", "i4x", 11), ("NUM_FILE", "i4x", len(grids)), *text * 8
    )
    for east, north, heights in grids:
        extent = north[0], north[-1], -east[-1], -east[0], north[1] - north[0], east[1] - east[0]
        data += records(
            *text * 4,
            *(("EXTENT", "d", 3600 * value) for value in extent),
            ("GS_COUNT", "i4x", heights.size),
        )
        nodes = np.stack(np.broadcast_arrays(heights[:, ::-1], 3.0, -4.0, 0.0), axis=-1)
        data += nodes.astype(f"{order}f4").tobytes()
    path.write_bytes(data)
    return path


WRITERS = {
    "gtx": write_gtx,
    "tif": write_geotiff,
    "area.tif": lambda *grid: write_geotiff(*grid, as_points=False),
    "packed.tif": lambda *grid: write_geotiff(*grid, compression="tiff_adobe_deflate", predictor=3),
    "gsb": lambda path, *grid: write_ntv2(path, grid),
    "big.gsb": lambda path, *grid: write_ntv2(path, grid, order=">"),
}


def looked_up(path, east, north):
    return open_geoid(str(path)).at(np.radians(east), np.radians(north), GRS80)[0]


@pytest.mark.parametrize("kind", WRITERS)
def test_heights_are_those_that_proj_finds(tmp_path, kind):
    east, north = np.random.default_rng(1).uniform([7, 46], [9, 47], (30, 2)).T
    path = WRITERS[kind](tmp_path / f"a.{kind}", EAST, NORTH, HEIGHTS)
    read_by_proj = write_gtx(tmp_path / "same.gtx", EAST, NORTH, HEIGHTS) if "gsb" in kind else path
    shift = pyproj.Transformer.from_pipeline(
        f'+proj=vgridshift +grids="{read_by_proj}" +multiplier=1'
    )
    np.testing.assert_allclose(
        looked_up(path, east, north)[0], shift.transform(east, north, 0 * east)[2], atol=1e-6
    )
    assert looked_up(path, [7, 9], [46, 47])[0] == pytest.approx(HEIGHTS[[0, -1], [0, -1]])


def test_ntv2_has_its_own_deflections_and_its_finest_grid_counts(tmp_path):
    fine = np.linspace(8, 8.1, 3), np.linspace(46.5, 46.6, 3), np.ones((3, 3))
    path = write_ntv2(tmp_path / "a.gsb", (EAST, NORTH, 0 * HEIGHTS + 2), fine)
    found = looked_up(path, [8.05, 8.2], [46.55, 46.55])
    np.testing.assert_allclose(found, [[1, 2], [3 * ARCSEC] * 2, [-4 * ARCSEC] * 2])


def test_a_grid_of_the_globe_joins_at_its_seam(tmp_path):
    east, north = np.arange(0, 360, 10.0), np.arange(-90, 91, 10.0)
    path = write_gtx(tmp_path / "a.gtx", east, north, np.broadcast_to(east / 10, (19, 36)))
    height, _, eta = looked_up(path, [-5, -175], [0, 0])
    assert height == pytest.approx([17.5, 18.5])
    assert eta[1] == pytest.approx(-1 / (math.radians(10) * GRS80.major))


@pytest.mark.parametrize(("write", "void"), [(write_gtx, -88.8888), (write_geotiff, -32768)])
def test_a_point_beside_a_void_or_outside_is_an_error(tmp_path, write, void):
    survey = mountains()
    east, north, heights = survey.geoid.nodes(0.4)
    heights[4, 4] = void
    for name, grid, cause in (
        ("void", (east, north), "beside a void"),
        ("small", (east + 0.4, north + 1), "outside"),
    ):
        with pytest.raises(InputError, match=cause):
            survey.network(geoid=str(write(tmp_path / name, *grid, heights)))


@pytest.mark.parametrize("kind", ["gtx", "packed.tif", "gsb"])
def test_a_damaged_grid_gives_a_geoid_or_our_error(tmp_path, kind):
    data, outcomes = WRITERS[kind](tmp_path / "whole", EAST, NORTH, HEIGHTS).read_bytes(), set()
    for seed in range(150):
        rng = random.Random(seed)
        at = rng.randrange(len(data))
        (tmp_path / f"{seed}").write_bytes(
            data[:at] + rng.randbytes(1) + data[at + 1 :] * (seed % 5 > 0)
        )
        try:
            outcomes.add(looked_up(tmp_path / f"{seed}", [8.0], [46.5]).shape)
        except InputError as error:
            outcomes.add(error.faults[0].cause[:11])
    assert outcomes == {(3, 1), "cannot read"}


def test_a_missing_grid_is_an_error(tmp_path):
    adjust.save(mountains().network(), tmp_path / "net.yaml")
    with pytest.raises(InputError, match="cannot read this geoid grid"):
        adjust.load(tmp_path / "net.yaml", geoid=tmp_path / "nowhere.gtx")


def test_a_grid_of_horizontal_shifts_is_no_geoid(tmp_path):
    data = bytearray(write_ntv2(tmp_path / "a.gsb", (EAST, NORTH, HEIGHTS)).read_bytes())
    data[104:112] = b"ETRS89  "
    (tmp_path / "b.gsb").write_bytes(data)
    with pytest.raises(InputError, match="holds no geoid"):
        looked_up(tmp_path / "b.gsb", [8.0], [46.5])

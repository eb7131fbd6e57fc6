"""Bolliger's three cases, Tissot's ellipse, parcels and traced lines."""

from math import asin, cos, degrees, radians, sin, sqrt

import numpy as np
import pyproj
import pytest

from adjust.errors import InputError
from adjust.geodesy.distortion import distortion_at, grid_position, parcel_area
from adjust.geodesy.isolines import map_distortion
from adjust.geodesy.projection import open_projection
from adjust.network.units import ARCSEC, CC

ALBERS = open_projection("+proj=aea +lat_1=45 +lat_2=62 +lon_0=15 +R=6371000")
BONNE = open_projection("+proj=bonne +lat_1=46.952406 +lon_0=7.439583 +ellps=bessel")
SWISS = open_projection("EPSG:2056")
MOVED_AXIS = "+proj=somerc +lat_0=46.8229 +lon_0=7.439583 +ellps=bessel +y_0=-14400"
SWITZERLAND = tuple(np.radians([5.9, 45.8, 10.5, 47.8]))
RADIUS = 6_378_800
PER_MILLE = 1e-3

# Scale along the parallel, and its northern and southern latitude in degrees and minutes.
ALBERS_PARALLELS = [
    (1.07, (71, 8.1), (26, 15.9)),
    (1.05, (69, 34.9), (30, 20.1)),
    (1.03, (67, 31.1), (35, 5.0)),
    (1.01, (64, 26.4), (41, 2.4)),
    (0.99, (56, 50.7), (51, 44.1)),
]


def tissot(projection, latitude, longitude):
    place = grid_position(projection, radians(latitude), radians(longitude))
    return distortion_at(projection, *place).tissot


def test_albers_constants():
    cone = tissot(ALBERS, 50, 25).convergence / radians(10)
    assert (cone, cone**2) == pytest.approx((0.795027, 0.632068), abs=5e-7)
    for latitude in (30, 45, 62):
        found, angle = tissot(ALBERS, latitude, 25), radians(latitude)
        constant = (found.parallel * cos(angle)) ** 2 + 2 * cone * sin(angle)
        assert constant == pytest.approx(1.624338, abs=5e-7)
        assert found.meridian * found.parallel == pytest.approx(1, abs=1e-9)
    assert tissot(ALBERS, 45, 0).parallel == pytest.approx(1, abs=1e-9)


def test_albers_least_scale():
    scales = [tissot(ALBERS, 54 + minutes / 60, 15).parallel for minutes in range(15, 30)]
    assert 15 + np.argmin(scales) == 22
    assert min(scales) == pytest.approx(0.989016, abs=5e-7)


@pytest.mark.parametrize(("scale", "north", "south"), ALBERS_PARALLELS)
def test_albers_lines_are_the_parallels_of_the_table(scale, north, south):
    chart = map_distortion(ALBERS, "parallel", tuple(np.radians([-10, 24, 40, 73])), [scale - 1])
    traced = [np.degrees(ALBERS.to_geographic(piece.T)[1]) for piece in chart.lines[0].pieces]
    cone = (sin(radians(45)) + sin(radians(62))) / 2
    constant = cos(radians(45)) ** 2 + 2 * cone * sin(radians(45))
    root = sqrt(1 + cone**2 / scale**4 - constant / scale**2)
    for found, (whole, minutes), sign in zip(
        sorted(traced, key=min), (south, north), (-1, 1), strict=True
    ):
        exact = degrees(asin(cone / scale**2 + sign * root))
        assert (exact - whole) * 60 == pytest.approx(minutes, abs=0.05)
        assert tissot(ALBERS, exact, 0).parallel == pytest.approx(scale, abs=1e-9)
        assert found == pytest.approx(exact, abs=0.1 / 60)


@pytest.mark.parametrize(("per_mille", "offset"), [(0.02, 28_500), (0.20, 90_200), (0.40, 127_600)])
def test_swiss_lines_are_straight(per_mille, offset):
    bounds = tuple(np.radians([5.9, 45.6, 10.5, 48.3]))
    (line,) = map_distortion(SWISS, "area", bounds, [per_mille * PER_MILLE]).lines
    south, north = sorted((piece[:, 1] - 1_200_000 for piece in line.pieces), key=min)
    assert south == pytest.approx(-offset, abs=50)
    assert north == pytest.approx(offset, abs=50)


def test_swiss_area_at_chiasso_and_at_height():
    assert (tissot(SWISS, 45.818, 9.017).area - 1) / PER_MILLE == pytest.approx(0.383, abs=5e-4)
    point = distortion_at(SWISS, 2_600_000, 1_200_000, height=1000)
    assert point.tissot.area * point.height_factor**2 - 1 == pytest.approx(-2000 / RADIUS, rel=1e-3)
    assert point.tissot.angle == 0


@pytest.mark.parametrize(("scale", "edge", "middle"), [(1, 0.30, 0), (0.999925, 0.15, -0.15)])
def test_the_moved_axis_and_the_secant_cylinder(scale, edge, middle):
    projection = open_projection(f"{MOVED_AXIS} +k_0={scale}")
    for north, expected in ((96_000, edge), (-14_400, middle), (-124_800, edge)):
        area = distortion_at(projection, 90_000, north).tissot.area
        assert (area - 1) / PER_MILLE == pytest.approx(expected, abs=0.005)


def test_bonne_distorts_an_azimuth_by_the_square_of_its_sine():
    per_square_kilometre = 1e6 / RADIUS**2
    assert per_square_kilometre / ARCSEC == pytest.approx(0.005069, abs=5e-7)
    assert per_square_kilometre / CC == pytest.approx(0.015646, abs=5e-7)
    derivatives = BONNE.locate(np.array([[10_000.0], [10_000.0]]))[2][:, :, 0]
    azimuths = np.radians([0, 30, 60, 90])
    bearings = np.arctan2(*derivatives @ [np.sin(azimuths), np.cos(azimuths)])
    expected = 100 * per_square_kilometre * np.sin(azimuths) ** 2
    assert bearings - bearings[0] - azimuths == pytest.approx(expected, rel=0.01, abs=1e-9)


def bolliger_series(east, north):
    """With the terms of third order, which bend the hyperbolas slightly."""
    y, x = east / RADIUS, north / RADIUS
    return np.abs(y * x + np.tan(radians(46.952406)) * (y * x**2 - y**3 / 2))


def test_bonne_at_campocologno():
    assert tissot(BONNE, 46.232, 10.143).angle / ARCSEC == pytest.approx(83.5, abs=0.05)
    place = grid_position(BONNE, radians(46.232), radians(10.143))
    assert bolliger_series(*place) / ARCSEC == pytest.approx(83.5, abs=0.3)
    assert bolliger_series(*place) / ARCSEC == pytest.approx(85, abs=2)  # as printed


def test_bonne_lines_are_hyperbolas():
    (line,) = map_distortion(BONNE, "angle", SWITZERLAND, [20 * ARCSEC]).lines
    assert len(line.pieces) == 4
    east, north = np.concatenate(line.pieces).T
    assert bolliger_series(east, north) == pytest.approx(20 * ARCSEC, rel=0.005)
    near = np.abs(east) < 80_000
    assert np.abs(east * north)[near] / RADIUS**2 == pytest.approx(20 * ARCSEC, rel=0.025)


@pytest.mark.parametrize("code", ["EPSG:3035", "EPSG:32633", "EPSG:5070", "ESRI:54008"])
def test_tissot_agrees_with_proj(code):
    place = (40, -110) if code == "EPSG:5070" else (60, 17)
    found, known = (
        tissot(open_projection(code), *place),
        pyproj.Proj(code).get_factors(*place[::-1]),
    )
    assert found.meridian == pytest.approx(known.meridional_scale, abs=1e-8)
    assert found.parallel == pytest.approx(known.parallel_scale, abs=1e-8)
    assert found.area == pytest.approx(known.areal_scale, abs=1e-8)
    assert found.major == pytest.approx(known.tissot_semimajor, abs=1e-7)
    assert found.minor == pytest.approx(known.tissot_semiminor, abs=1e-7)
    assert degrees(found.convergence) == pytest.approx(known.meridian_convergence, abs=1e-7)


def test_the_major_axis_of_a_cone_lies_along_the_meridian_between_the_true_parallels():
    found = tissot(ALBERS, 54, 0)
    assert found.major_bearing == pytest.approx(-found.convergence, abs=1e-7)


@pytest.mark.parametrize("size", [100.0, 40_000.0])
@pytest.mark.parametrize("order", [1, -1])
def test_a_parcel_has_the_area_of_its_geodesic_polygon(size, order):
    shape = np.array([[0, 0], [3, 0], [3, 2], [2, 2], [2, 0.5], [0, 1], [0, 0]])[::order]
    corners = (2_680_000, 1_090_000) + shape * size
    steps = np.linspace(0, 6, 6 * (1 + int(size) // 20) + 1)
    outline = [np.interp(steps, np.arange(7), column) for column in corners.T]
    place = pyproj.Proj("EPSG:2056")(*outline, inverse=True)
    expected = abs(SWISS.crs.get_geod().polygon_area_perimeter(*place)[0])
    area = parcel_area(SWISS, corners, height=1500)
    assert area.grid == pytest.approx(3.5 * size**2, rel=1e-12)
    assert area.ellipsoid == pytest.approx(expected, rel=1e-8)
    assert area.ground == pytest.approx(expected * (1 + 1500 / RADIUS) ** 2, rel=1e-6)


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ([[0, 0], [9, 9], [9, 0], [0, 8]], "edges 1 and 3 cross"),
        ([[0, 0], [1, 1], [2, 2]], "three"),
    ],
)
def test_a_parcel_must_be_a_simple_outline(shape, words):
    with pytest.raises(InputError, match=words):
        parcel_area(SWISS, np.add(shape, (2_600_000.0, 1_200_000.0)))


@pytest.mark.parametrize(("projection", "quantity"), [(SWISS, "angle"), (BONNE, "area")])
def test_a_quantity_that_the_projection_keeps_has_no_map(projection, quantity):
    with pytest.raises(InputError, match="does not vary"):
        map_distortion(projection, quantity, SWITZERLAND)

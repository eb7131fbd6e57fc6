"""Small files that use every feature, and helpers to read and compare them."""

from dataclasses import fields, replace

import numpy as np
import pytest

from adjust.errors import InputError
from adjust.formats import load

HEAD = "angle_unit: gon\nsigmas: {directions: 1 mgon, distances: 2 mm}\n"

EVERYTHING = """\
format: 1
name: "Everything: at once"
description: |
  Two lines,
    the second "indented".
angle_unit: gon
length_unit: us_ft
method: conditions
dimension: 3
scaled_by: apriori
confidence: 99%
significance: 0.01
power: 0.9
crs: EPSG:2232
geoid_height: -17 m
refraction: 0.2
distances_on: ellipsoid
reduced: true
tolerances:
  point_error: 12 mm
  relative: 1 cm + 20 ppm
  combine: quadrature
  pairs: [[A, 010]]
sigmas:
  directions: 0.3 mgon
  angles: 2 arcsec
  azimuths: 20 cc
  distances: 1 mm + 1.5 ppm
  slope_distances: 2 mm + 2 ppm
  zenith_angles: 0.01 mrad
  height_differences: 0.7 mm/√km
  vectors: 5 mm + 1 ppm
  centring: 0.5 mm
groups:
  old: {distances: 5 mm, centring: 2 mm}
points:
  - {name: A, east: 1000, north: 2000, height: 30, fixed: true, sigma: 3 mm}
  - {name: 010, east: 1850.25, north: 2100, height: 31, fixed: plane, datum: height}
  - {name: NO, east: 1400, north: 2900, sigma_east: 1 cm, sigma_north: 2 cm}
  - {name: "=Ž, [1]", height: 12, fixed: height, enabled: height}
directions:
  - [A, 010, 0.0000]
  - [A, NO, 342.1873, 0.5 mgon]
  - {from: A, to: NO, value: 42.1873, set: second, repeats: 3, block: round}
  - {from: A, to: 010, value: 100.0001, set: second, repeats: 3, block: round}
  - {from: NO, to: A, cost: 2.5}
angles:
  - [NO, 010, "=Ž, [1]", 55.5]
azimuths:
  - [A, 010, 92.55]
distances:
  - [A, 010, 856.11]
  - {from: A, to: NO, value: 984.9, group: old}
  - {from: 010, to: NO, value: 918, block: round}
height_differences:
  - [A, 010, 1.002, ~, 0.4 km]
  - [010, "=Ž, [1]", -19.0, 3 mm]
slope_distances:
  - [A, NO, 985.2, ~, 5.1, 4.9]
zenith_angles:
  - [A, NO, 98.7, ~, 5.1, 4.9]
  - [A, NO, 301.3, ~, 5.1, 4.9]
vectors:
  - [A, 010, 850.25, 100, 1, 25 5 -7 24 -1 30 mm2]
  - [A, NO, 400, 900, 20]
  - {from: 010, to: NO, sigma: 4 mm, part: plane}
  - {from: 010, to: NO, east: -450, north: 800, up: 19, block: session}
coordinates:
  - {name: NO, height: 50, block: session}
covariances:
  round:
    unit: [mgon, mm]
    matrix: [[0.09, 0.02, 0.1], [0.02, 0.09, 0], [0.1, 0, 4]]
  session:
    unit: mm
    band: 1
    matrix: [16, 2, 16, -3, 36, 5, 49]
"""

GAMA = """\
<?xml version="1.0"?>
<!DOCTYPE gama-local SYSTEM "gama-local.dtd">
<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">
<network axes-xy="sw" angles="left-handed">
<description>Žďár &amp; around</description>
<parameters sigma-apr="2" conf-pr="0.99" sigma-act="apriori" />
<points-observations distance-stdev="3 2" direction-stdev="10" zenith-angle-stdev="20">
<point id="A" x="1000" y="2000" z="100" fix="xyz" />
<point id="Ž" x="1000" y="2300" z="110" fix="xy" adj="z" />
<point id="010" adj="xyz" />
<obs from="A" from_dh="1.5">
  <direction to="Ž" val="0.0000" />
  <distance to="010" val="400.002" />
  <direction to="010" val="270-00-01.5" stdev="2" />
  <s-distance to="010" val="400.5" to_dh="1.5" stdev="4" />
  <z-angle to="010" val="96.8196" to_dh="1.5" />
</obs>
<obs from="Ž">
  <angle bs="A" fs="010" val="59.0334" />
  <distance to="010" val="499.998" />
  <cov-mat dim="2" band="1"> 100 6 9 </cov-mat>
</obs>
<height-differences>
  <dh from="A" to="Ž" val="10.001" dist="0.25" />
</height-differences>
<vectors>
  <vec from="A" to="010" dx="400.001" dy="0.002" dz="20.003" />
  <cov-mat dim="3" band="2"> 25 5 -7 16 -1 36 </cov-mat>
</vectors>
<coordinates>
  <point id="010" x="1400.003" y="2000.001" />
  <cov-mat dim="2" band="0"> 49 64 </cov-mat>
</coordinates>
</points-observations>
</network>
</gama-local>
"""

TABLES = {
    "net.yaml": HEAD + "points: points.csv\ndirections: directions.csv\ndistances: distances.csv\n",
    "points.csv": (
        "name,east,north,fixed\nA,1000.5,2000.25,true\nMühle,1300.5,2000.25,true\n010,,,\n"
    ),
    "directions.csv": "from,to,value\nA,Mühle,100.0002\nA,010,0.0001\n",
    "distances.csv": "from,to,value,sigma [mm]\nA,010,400.002,1.5\nMühle,010,499.9985,\n",
}


def write(folder, files):
    """Returns the path of the first file."""
    for name, content in files.items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / next(iter(files))


def read(folder, text, **tables):
    return load(write(folder, {"net.yaml": text} | {f"{k}.csv": v for k, v in tables.items()}))


def faults(folder, text, **tables):
    with pytest.raises(InputError) as raised:
        read(folder, text, **tables)
    return raised.value.faults


def warnings(network):
    return " ".join(notice.text for notice in network.notices if notice.warning)


def assert_same(one, other, ignoring=(), lines=False):
    assert (one.points.names, one.points.codes) == (other.points.names, other.points.codes)
    skipped = {
        "names",
        "codes",
        "correlation",
        "loads",
        "bend",
        "file",
        *ignoring,
        *([] if lines else ["line"]),
    }
    for a, b in ((one.points, other.points), (one.observations, other.observations)):
        for name in (field.name for field in fields(a) if field.name not in skipped):
            tolerance = {"rtol": 1e-14, "atol": 1e-13} if name == "value" else {"rtol": 1e-11}
            np.testing.assert_allclose(
                getattr(a, name), getattr(b, name), err_msg=name, **tolerance
            )
    a, b = one.observations.correlation, other.observations.correlation
    assert (a is None) == (b is None)
    if a is not None:
        np.testing.assert_allclose(a.toarray(), b.toarray(), atol=1e-10)
    if "settings" not in ignoring:
        assert replace(one.settings, name="") == replace(other.settings, name="")
        assert one.groups == other.groups

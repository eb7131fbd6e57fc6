import math

import numpy as np
import pytest

from adjust.errors import InputError
from adjust.formats import from_arrays
from tests.formats.samples import assert_same, read

LINE = {"from": ["A", "A"], "to": ["B", "C"], "value": [5.0, 6.0], "sigma": 0.002}


def test_arrays_give_the_network_of_a_file(tmp_path):
    built = from_arrays(
        points={
            "name": ["A", 7],
            "east": np.array([1.5, np.nan]),
            "north": [2, None],
            "fixed": np.array([True, False]),
        },
        directions={"from": "A", "to": [7, "C"], "value": np.array([0, math.pi / 2]), "block": "b"},
        distances={
            "from": "A",
            "to": [7, "C"],
            "value": [1 / 3, np.nan],
            "sigma": [0.002, "1 mm + 1 ppm"],
        },
        vectors={
            "from": ["A"],
            "to": [7],
            "east": 1,
            "north": 2,
            "up": 3,
            "covariance": [np.diag([1e-6, 4e-6, 9e-6])],
        },
        covariances={"b": {"matrix": np.array([[4e-12, 1e-12], [1e-12, 4e-12]])}},
        sigmas={"centring": 0.001},
        tolerances={"point_error": 0.01},
        angle_unit="deg",
        dimension=3,
    )
    text = f"""
angle_unit: deg
dimension: 3
sigmas: {{centring: 1 mm}}
tolerances: {{point_error: 1 cm}}
points: [[A, 1.5, 2, ~, true], [7]]
directions: [{{from: A, to: 7, value: 0, block: b}}, {{from: A, to: C, value: 90, block: b}}]
distances: [[A, 7, {1 / 3}, 2 mm], [A, C, ~, 1 mm + 1 ppm]]
vectors: [[A, 7, 1, 2, 3, 1 4 9 mm2]]
covariances: {{b: {{unit: mrad, matrix: [4e-6, 1e-6, 4e-6]}}}}
"""
    assert_same(built, read(tmp_path, text))
    assert built.observations.value[2] == 1 / 3
    assert built.sources == ()


def test_units_only_say_how_to_show():
    network = from_arrays(distances=LINE, length_unit="ft", crs="EPSG:2232", geoid_height=-17)
    assert network.observations.value.tolist() == [5, 6]
    assert (network.settings.length_unit, network.settings.geoid_height) == ("ft", -17)


def test_degrees_given_as_radians_are_noticed():
    assert "radians" in from_arrays(azimuths=LINE | {"value": [5, 90]}).notices[0].text


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"distances": LINE | {"to": ["B", "A"]}}, "distances:2: .* from A to itself"),
        ({"distances": LINE | {"sigma": [0.002, 0]}}, "distances:2: .* zero"),
        ({"distances": LINE | {"sigma": -1}}, "negative"),
        ({"distances": LINE | {"value": [np.inf, 1]}}, "not a number"),
        ({"distances": LINE | {"value": [1, 2, 3]}}, "differ in length"),
        ({"distances": LINE | {"value": np.ones((2, 2))}}, "shape"),
        ({"distances": LINE | {"vlaue": 1}}, 'Did you mean "value"'),
        ({"distances": [["A", "B", 5]]}, "does not name its columns"),
        ({"distance": LINE}, 'Did you mean "distances"'),
        ({"distances": LINE, "method": "guess"}, "not known"),
    ],
)
def test_mistakes(keys, words):
    with pytest.raises(InputError, match=words):
        from_arrays(**keys)

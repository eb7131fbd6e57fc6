"""Further unknowns, against planted values and an independent calibration."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import adjust
from adjust.network import Kind, Parameter
from tests import simulate
from tests.fieldwork.jobs import MGON, lattice_job
from tests.support import SHARED, command_json, needs_shared

METHODS = ["parametric", "conditions"]
RADIUS = 6_371_000


def planted(kind, size, **options):
    job = lattice_job(faces=(1,), spacing=400.0, **options)
    slope, zenith = job.book["slope_distance"], job.book["zenith_angle"]
    return job.changed(
        **{
            "scale": {"slope_distance": slope * (1 + size)},
            "constant": {"slope_distance": slope + size},
            "index": {"zenith_angle": zenith + size},
            "refraction": {"zenith_angle": zenith - size * slope * np.sin(zenith) / (2 * RADIUS)},
            "instrument_height": {
                "instrument_height": np.where(
                    job.book["from"] == 4,
                    1.5 - size + job.book["instrument_height"] - 1.5,
                    job.book["instrument_height"],
                )
            },
        }[kind]
    )


CASES = {
    "scale": 4e-4,
    "constant": -0.0344,
    "index": 5 * MGON,
    "refraction": 0.6,
    "instrument_height": 0.4,
}


def estimated(job, kind, method=None, **keys):
    wanted = {"kind": kind} | ({"at": "P4"} if kind == "instrument_height" else {})
    result = adjust.run(job.network(parameters=[wanted], **keys), method)
    (found,) = result.parameters
    return result, found, found.value - found.parameter.stated


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", CASES)
def test_a_planted_value_is_found_exactly(kind, method):
    job = planted(kind, CASES[kind], noise=0)
    result, found, value = estimated(job, kind, method, scaled_by="apriori")
    assert value == pytest.approx(CASES[kind], rel=2e-3 if kind == "refraction" else 1e-6)
    assert found.significant
    assert result.points.height == pytest.approx(job.truth[:, 2], abs=2e-5)


@pytest.mark.parametrize("kind", CASES)
def test_sigmas_are_honest_and_the_methods_agree(kind):
    errors = []
    for seed in range(40):
        job = planted(kind, CASES[kind], seed=seed)
        result, found, value = estimated(job, kind)
        errors.append((value - CASES[kind]) / found.sigma)
    assert np.std(errors) == pytest.approx(1, abs=0.35)
    other, by_conditions, _ = estimated(job, kind, "conditions")
    assert (by_conditions.value, by_conditions.sigma) == pytest.approx(
        (found.value, found.sigma), rel=1e-5
    )
    assert other.summary.redundancy == result.summary.redundancy


@pytest.mark.parametrize("method", METHODS)
def test_scale_and_rotation_of_vectors(method):
    network = simulate.lattice(3, kinds=(Kind.VECTOR,), noise=0).network
    angles = np.array([2e-5, -1e-5, 4e-5])
    vectors = Rotation.from_rotvec(-angles).apply(network.observations.value.reshape(-1, 3).copy())
    network = network.with_observations(
        network.observations.with_columns(value=vectors.ravel() * (1 + 3e-6))
    )
    wanted = Parameter("vector_scale"), Parameter("vector_rotation")
    result = adjust.run(network.with_settings(parameters=wanted), method)
    assert [one.value for one in result.parameters] == pytest.approx(
        [3e-6, *angles[[2, 0, 1]]], rel=1e-3
    )


def test_a_parameter_of_one_group():
    job = lattice_job(faces=(1,), noise=0)
    old = job.book["from"] < 4
    job = job.changed(
        slope_distance=job.book["slope_distance"] + 0.02 * old, group=np.where(old, "old", "new")
    )
    wanted = [{"kind": "constant", "group": group} for group in ("old", "new")]
    result = adjust.run(job.network(parameters=wanted, scaled_by="apriori"))
    assert [one.value for one in result.parameters] == pytest.approx([0.02, 0], abs=1e-8)
    assert [one.significant for one in result.parameters] == [True, False]


@pytest.mark.parametrize("method", METHODS)
def test_what_cannot_be_determined_is_named_with_its_remedy(method):
    free = simulate.lattice(3, fixed=()).network
    wanted = Parameter("scale"), Parameter("constant"), Parameter("index")
    result = adjust.run(free.with_settings(parameters=wanted), method)
    reasons = {one.parameter.kind: one.reason for one in result.parameters}
    assert reasons["constant"] is None
    assert "a second fixed point" in reasons["scale"]
    assert "there are none" in reasons["index"]
    assert not result.passed


@needs_shared
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["baseline", "instrument"])
def test_the_busselton_calibration(name, method, tmp_path):
    folder = SHARED / "deformation" / "edm-busselton"
    plain, expected = json.loads((folder / "expected.json").read_text())["computed"][name].values()
    text = (folder / f"{name}.yaml").read_text()
    (tmp_path / "a.yaml").write_text(f"{text}\nparameters: [{{kind: constant}}, {{kind: scale}}]\n")
    for path, known in ((folder / f"{name}.yaml", plain), (tmp_path / "a.yaml", expected)):
        document = command_json("run", path, "--method", method)
        assert document["summary"]["redundancy"] == known["redundancy"]
        assert document["summary"]["weighted_square_sum"] == pytest.approx(
            known["square_sum"], abs=1e-4
        )
    for found, key, unit in zip(
        document["parameters"], ("constant_mm", "scale_ppm"), (1e3, 1e6), strict=True
    ):
        if key in expected:
            shown = {part: unit * found[part] for part in ("value", "sigma")}
            assert shown == pytest.approx(expected[key], abs=1e-4)
        else:
            assert (found["value"], bool(found["reason"])) == (None, True)

"""DynAdjust's files: every type against planted truth, its own samples, and mutations."""

import json
import math
import os
import random

import numpy as np
import pyproj
import pytest

import adjust
from adjust.errors import InputError
from tests.formats.samples import write
from tests.formats.test_mutations import mutated
from tests.geocentric import dynadjust_files as files
from tests.geocentric.dynadjust_files import Cluster, Scalar, signed
from tests.geocentric.earth import (
    GEOD,
    INSTRUMENT,
    TARGET,
    axes,
    mountains,
    positions,
    write_gtx,
    xyz,
)
from tests.instruments.test_mutations import overtyped
from tests.support import SHARED, needs_shared

SURVEY = mountains()
PLACES, TRUTH = SURVEY.places, SURVEY.truth
GEOID = SURVEY.geoid.at(*PLACES[:, :2].T)
COVARIANCE = 1e-5 * (np.eye(6) + 0.3 * np.eye(6, k=3) + 0.3 * np.eye(6, k=-3) + 0.1)


def by_angles(point, height, off=0.0):
    return *(signed(math.radians(PLACES[point, k] + off)) for k in (1, 0)), f"{height:.5f}"


def stations():
    east, north = pyproj.Proj("+proj=utm +zone=32 +ellps=GRS80")(*PLACES[2, :2] + [0, 2e-7])
    return [
        ("P0", "CCC", "LLH", by_angles(0, PLACES[0, 2] - GEOID[0]), ""),
        ("P1", "CCC", "XYZ", [f"{value:.5f}" for value in TRUTH[1]], ""),
        ("P2", "CFF", "UTM", (f"{east:.5f}", f"{north:.5f}", "1000"), "N32"),
        ("P3", "FFC", "LLh", by_angles(3, PLACES[3, 2], 1e-7), ""),
        *((f"P{k}", "FFF", "LLH", by_angles(k, PLACES[k, 2], 1e-4), "") for k in (4, 5, 6)),
    ]


def measurements():
    true, found, sets = SURVEY.predicted(TRUTH), [], {}
    for row, (one, other) in enumerate(SURVEY.sights.tolist()):
        ends, raised = (f"P{one}", f"P{other}"), (INSTRUMENT, TARGET)
        sets.setdefault(ends[0], {})[ends[1]] = true["directions"][row] + 1
        zenith = true["zenith_angles"][row]
        east, north, _ = axes(*np.radians(PLACES[one, :2])) @ (TRUTH[other] - TRUTH[one])
        feet, arc = (
            xyz(PLACES[[one, other]] * [1, 1, 0]),
            GEOD.inv(*PLACES[one, :2], *PLACES[other, :2])[2],
        )
        choices = [
            Scalar("S", ends, true["slope_distances"][row], 0.002, raised),
            Scalar("V", ends, zenith, 2, raised),
            Scalar("Z", ends, math.pi / 2 - zenith, 2, raised),
            Scalar("K", ends, true["azimuths"][row] % math.tau, 1),
            Scalar("B", ends, math.atan2(east, north) % math.tau, 1),
            Scalar("L", ends, true["height_differences"][row], 0.001),
            Scalar("C", ends, np.linalg.norm(feet[1] - feet[0]), 0.002),
            Scalar("E", ends, arc, 0.002),
            Scalar("M", ends, arc * (1 + GEOID[[one, other]].mean() / 6.379e6), 0.002),
        ]
        found += [choices[row % 9], choices[(row + 4) % 9]]
    found += [Scalar("D", (station,), values, 1) for station, values in sets.items()]
    turn = (sets["P0"]["P2"] - sets["P0"]["P1"]) % math.tau
    return [
        *found,
        Scalar("A", ("P0", "P1", "P2"), turn, 1),
        Scalar("S", ("P0", "P1"), 99.0, 0.002, ignored="*"),
        Scalar("H", ("P4",), PLACES[4, 2] - GEOID[4], 0.01),
        Scalar("R", ("P1",), PLACES[1, 2], 0.01),
        Cluster("G", [("P0", "P6")], [(TRUTH[6] - TRUTH[0]).round(5)], COVARIANCE[:3, :3]),
        Cluster("X", [("P0", "P4"), ("P0", "P5")], (TRUTH[4:6] - TRUTH[0]).round(5), COVARIANCE),
        Cluster("Y", [("P5",), ("P6",)], TRUTH[5:].round(5), COVARIANCE),
        Cluster(
            "Y",
            [("P4",)],
            [by_angles(4, PLACES[4, 2] - GEOID[4])],
            np.diag([1e-18, 1e-18, 1e-4]),
            system="LLH",
        ),
    ]


def forms(points, measured):
    return {
        "dna": {"net.msr": files.dna_measurements(measured), "net.stn": files.dna_stations(points)},
        "xml": {
            "netmsr.xml": files.xml_measurements(measured),
            "netstn.xml": files.xml_stations(points),
        },
    }


FORMS = forms(stations(), measurements())
each_form = pytest.mark.parametrize("form", FORMS)


@each_form
def test_every_type_fits_the_truth_and_survives_a_copy(tmp_path, form):
    geoid = write_gtx(tmp_path / "geoid.gtx", *SURVEY.geoid.nodes(1))
    network = adjust.load(write(tmp_path, FORMS[form]), geoid)
    adjust.save(network, tmp_path / "copy.yaml")
    results = [adjust.run(one) for one in (network, adjust.load(tmp_path / "copy.yaml"))]
    for result in results:
        np.testing.assert_allclose(positions(result), TRUTH, rtol=0, atol=1e-4)
        assert np.nanmax(np.abs(result.observations.w)) < 0.05
        assert (len(result.excluded), result.summary.scaled_by) == (1, "apriori")
    np.testing.assert_allclose(*(one.points.point_error for one in results), 1e-6)


@each_form
def test_scales_multiply_the_variances(tmp_path, form):
    vector = Cluster(
        "G", [("P1", "P4")], [(TRUTH[4] - TRUTH[1]).round(5)], 1e-6 * np.eye(3), (2, 2, 8, 18)
    )
    points = adjust.run(adjust.load(write(tmp_path, forms(stations(), [vector])[form]))).points
    sigmas = [column[-1] for column in (points.sigma_north, points.sigma_east, points.sigma_height)]
    assert sigmas == pytest.approx([0.002, 0.004, 0.006], 2e-3)


@each_form
def test_the_other_file_is_found_or_asked_for(tmp_path, form):
    measured, listed = FORMS[form]
    with pytest.raises(InputError, match=f"beside this one as {listed}"):
        adjust.load(write(tmp_path, {measured: FORMS[form][measured]}))
    one = adjust.load(write(tmp_path, dict(reversed(FORMS[form].items()))))
    gridded = adjust.load(
        write(tmp_path, {"a.yaml": f"crs: +proj=utm +zone=32 +ellps=GRS80\ninclude: {measured}"})
    )
    assert (
        len(one.observations)
        == len(gridded.observations)
        == len(adjust.load(tmp_path / measured).observations)
    )


@each_form
def test_a_mutated_file_gives_a_network_or_an_error_with_a_line(tmp_path, form):
    every = measurements()
    sample = forms(stations(), [*every[:9], *every[-10:]])[form]
    for seed in range(int(os.environ.get("MUTATIONS", 120))):
        rng, texts = random.Random(seed), dict(sample)
        for name in rng.choices(list(texts), [3, 1], k=rng.choice([1, 1, 3])):
            texts[name] = rng.choice([mutated, overtyped])(texts[name], rng)
        try:
            table = adjust.load(write(tmp_path, texts)).observations
        except InputError as error:
            assert all(fault.file and fault.line and fault.remedy for fault in error.faults), seed
        else:
            assert np.isfinite([table.value, table.sigma]).all() and (table.sigma > 0).all(), seed


@needs_shared
@pytest.mark.parametrize(
    ("name", "tolerance", "method"),
    [
        ("gnss-network.msr", 2e-4, "parametric"),
        ("gnss-networkmsr.xml", 2e-4, "conditions"),
        ("urban-network.msr", 1e-5, "parametric"),
    ],
)
def test_dynadjust_s_samples(name, tolerance, method):
    folder = SHARED / "geocentric" / f"dynadjust-{name.partition('-')[0]}"
    expected = json.loads((folder / "expected.json").read_text())
    result = adjust.run(adjust.load(folder / name, *folder.glob("*.gsb")), method)
    points, keys = result.points, ("X", "Y", "Z", "sigma_east", "sigma_north", "sigma_up")
    wanted = np.array([[expected["points"][name][key] for key in keys] for name in points.names])
    assert (result.summary.redundancy, len(wanted)) == (
        expected["redundancy"],
        len(expected["points"]),
    )
    assert np.linalg.norm(positions(result) - wanted[:, :3], axis=1).max() < tolerance
    sigmas = np.column_stack([points.sigma_east, points.sigma_north, points.sigma_height])
    np.testing.assert_allclose(sigmas, wanted[:, 3:], rtol=0, atol=1e-4)

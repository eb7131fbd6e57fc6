"""Screening, means and instrument errors."""

import json

import numpy as np
import pytest

import adjust
from adjust.network import Kind
from tests.fieldwork.jobs import COLLIMATION, INDEX, MGON, READINGS, SIGMAS, lattice_job, observed
from tests.support import command_json, run_command

STAR = np.array([[0, 0, 0], [0, 90, 2], [70, 40, -3], [50, -60, 1], [-40, -70, 4], [-80, 20, 0.0]])


def saved(tmp_path, job):
    """With the pointings in a CSV file, whose line 2 is the first."""
    book = job.book | {key: job.book[key] / MGON / 1000 for key in READINGS[:2]}
    book |= {end: [f"P{k}" for k in book[end]] for end in ("from", "to")}
    rows = [book, *zip(*book.values(), strict=True)]
    (tmp_path / "book.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    control = [
        f"  - [P{k}, {', '.join(map(str, job.truth[k]))}, true]" for k in np.flatnonzero(job.fixed)
    ]
    sigmas = "directions: 0.3 mgon, zenith_angles: 0.3 mgon, slope_distances: 0.6 mm"
    sigmas += ", instrument_centring: 0.5 mm, target_centring: 1 mm"
    sigmas += ", instrument_height: 1 mm, target_height: 1 mm"
    lines = ["angle_unit: gon", "crs: flat", f"sigmas: {{{sigmas}}}", "sights: book.csv", "points:"]
    (path := tmp_path / "job.yaml").write_text("\n".join([*lines, *control]))
    return path


@pytest.mark.parametrize("reading", READINGS[:2])
@pytest.mark.parametrize("seed", range(6))
def test_one_bad_pointing_among_14_is_named_and_removed_alone(reading, seed):
    job = lattice_job(rounds=7, seed=seed)
    bad = int(np.random.default_rng(seed).integers(len(job.face)))
    network = job.with_error(reading, bad, 10 * MGON).network()
    result = adjust.run(network)
    (suspect,) = result.rounds.suspects
    table = network.observations
    assert (table.pointing[suspect.row], Kind(table.kind[suspect.row]).key) == (bad, reading)
    assert not suspect.rivals
    assert not result.passed
    snooped = adjust.run(network, snoop=True)
    (blunder,) = snooped.blunders
    assert snooped.network.observations.pointing[blunder.row] == bad
    assert blunder.error == pytest.approx(10 * MGON, abs=1.2 * MGON)
    without = adjust.run(
        job.with_error(reading, bad, np.where(np.arange(len(job.face)) == bad, np.nan, 0)).network()
    )
    assert snooped.points.east == pytest.approx(without.points.east, abs=1e-8)
    assert snooped.points.height == pytest.approx(without.points.height, abs=1e-8)


def test_every_command_names_the_line(tmp_path):
    path = saved(tmp_path, lattice_job(rounds=7).with_error("direction", 100, 10 * MGON))
    for command in ("run", "rounds", "check"):
        done = run_command(command, path, "--strict")
        assert done.returncode == 1
        assert "book.csv:102" in done.stdout
    assert [one["pointing"] for one in command_json("rounds", path)["suspects"]] == [100]
    assert [one["line"] for one in command_json("run", path, "--snoop")["blunders"]] == [102]
    cleaned = command_json("rounds", path, "--snoop")
    assert (cleaned["suspects"], len(cleaned["removed"])) == ([], 1)
    assert sorted(one["readings"]["direction"] for one in cleaned["means"])[:2] == [13, 14]


def test_the_network_tells_which_of_two_faces_is_wrong():
    job = lattice_job(seed=2)
    for bad in (7, 20, 41):
        network = job.with_error("slope_distance", bad, 0.05).network()
        assert adjust.rounds(network).rounds.suspects[0].rivals
        result = adjust.run(network, snoop=True)
        assert [result.network.observations.pointing[one.row] for one in result.blunders] == [bad]


def test_faces_that_nothing_can_judge_both_stay():
    job = observed(STAR, [[0, k] for k in range(1, 6)], [0, 1]).with_error(
        "slope_distance", 2, 0.05
    )
    result = adjust.run(job.network(), snoop=True)
    assert (result.blunders, result.passed) == ((), False)
    assert len(result.rounds.suspects[0].rivals) == 1


def test_clean_books_seldom_have_a_suspect():
    books = (adjust.rounds(lattice_job(rounds=3, seed=seed).network()) for seed in range(60))
    assert sum(not book.passed for book in books) <= 3


def test_the_json_gives_readings_means_and_errors(tmp_path):
    job = lattice_job(rounds=4, noise=0)
    document = command_json("rounds", saved(tmp_path, job))
    for key in (*READINGS, "instrument_height", "target_height"):
        assert [one[key] for one in document["pointings"]] == pytest.approx(job.book[key])
    for setup in document["setups"]:
        assert (setup["collimation"], setup["index"]) == pytest.approx(
            (COLLIMATION, INDEX), rel=1e-4
        )
    assert len(document["means"]) == len(job.face) / 8
    for mean in document["means"]:
        sight = job.truth[int(mean["to"][1:])] - job.truth[int(mean["from"][1:])]
        sight[2] += mean["target_height"] - mean["instrument_height"]
        assert mean["slope_distance"] * np.cos(mean["zenith_angle"]) == pytest.approx(sight[2])


def test_the_two_face_scatter_is_that_of_iso_17123_3():
    rounds, targets = 3, 5
    job = observed(STAR, [[0, k] for k in range(1, 6)], [0, 1], rounds=rounds, seed=4)
    order = np.lexsort((-job.face, job.book["to"], job.book["set"]))
    book = adjust.rounds(job.network())
    one, two = job.book["direction"][order].reshape(rounds, targets, 2).transpose(2, 0, 1)
    means = one + ((two - one) % (2 * np.pi) - np.pi) / 2
    reduced = (means - means[:, :1]) % (2 * np.pi)
    gaps = reduced.mean(axis=0) - reduced
    residuals = gaps - gaps.mean(axis=1, keepdims=True)
    freedom = (rounds - 1) * (targets - 1)
    expected = [np.sqrt(np.square(residuals).sum() / freedom), freedom]
    assert np.ravel(book.two_face_scatter(Kind.DIRECTION)) == pytest.approx(expected, rel=1e-5)
    one, two = job.book["zenith_angle"][order].reshape(rounds, targets, 2).transpose(2, 0, 1)
    residuals, freedom = (one - two) / 2 - (one - two).mean(axis=0) / 2, (rounds - 1) * targets
    expected = [np.sqrt(np.square(residuals).sum() / freedom), freedom]
    assert np.ravel(book.two_face_scatter(Kind.ZENITH_ANGLE)) == pytest.approx(expected, rel=1e-5)


def test_the_scatter_of_one_pointing_is_the_planted_one():
    book = adjust.rounds(lattice_job(5, rounds=5).network())
    for kind in (Kind.DIRECTION, Kind.ZENITH_ANGLE, Kind.SLOPE_DISTANCE):
        scatter, freedom = book.scatter(kind)
        pooled = np.sqrt(scatter**2 @ freedom / freedom.sum())
        assert pooled == pytest.approx(SIGMAS[f"{kind.key}s"], rel=3 / np.sqrt(2 * freedom.sum()))


def test_hopeful_sigmas_fail_the_rounds_and_blame_no_reading(tmp_path):
    job = lattice_job(rounds=4, sigmas=SIGMAS | {"directions": MGON})
    result = adjust.run(job.network())
    assert (result.rounds.scattered, result.rounds.suspects) == ([Kind.DIRECTION], ())
    result.write_json(tmp_path / "result.json")
    assert not json.loads((tmp_path / "result.json").read_text())["verdict"]["passed"]


def test_prism_constant_and_ppm_are_applied_and_shown(tmp_path):
    job = lattice_job(rounds=2)
    raw = (job.book["slope_distance"] + 0.0344) / (1 + 12e-6)
    network = job.changed(slope_distance=raw, prism_constant=-0.0344, ppm=12).network()
    result = adjust.run(network)
    assert result.points.east == pytest.approx(adjust.run(job.network()).points.east, abs=1e-7)
    rows = result.table("observations")
    own = rows["kind"] == "slope_distance"
    assert rows["reductions_prism_constant"][own] == pytest.approx(-0.0344)
    assert rows["reductions_ppm"][own] == pytest.approx(12e-6 * rows["observed"][own])
    adjust.save(network, tmp_path / "again.yaml")
    again = adjust.run(adjust.load(tmp_path / "again.yaml"))
    assert again.points.east == pytest.approx(result.points.east, abs=1e-8)
    assert again.points.sigma_east == pytest.approx(result.points.sigma_east, abs=1e-8)

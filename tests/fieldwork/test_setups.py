"""Errors that a set-up's rows share, against planted truth and the full covariance matrix."""

import numpy as np
import pytest

import adjust
from tests.fieldwork.jobs import READINGS, SIGMAS, dense_adjustment, lattice_job, observed
from tests.quality.cases import within_sampling_error

TRIALS = 200
MICRON = 1e-6
BOOKS = {"one face": {"faces": (1,)}, "1": {"rounds": 1}, "2": {"rounds": 2}, "7": {"rounds": 7}}


def columns(points, *keys):
    return np.column_stack([getattr(points, key) for key in keys])[~points.fixed]


def adjusted(result):
    return columns(result.points, "east", "north", "height")


def coverage(options, trials=TRIALS, **keys):
    """Of one point's 95% ellipse and height interval; the variance factors and their freedom."""
    inside, factors = [], []
    for seed in range(trials):
        job = lattice_job(seed=seed, **options)
        result = adjust.run(job.network(**keys))
        points, level = result.points, result.confidence
        point = np.flatnonzero(~points.fixed)[seed % 5]
        gap = np.array([points.east, points.north, points.height])[:, point] - job.truth[point]
        plan = result.covariance([points.names[point]])[:2, :2]
        inside.append(
            [
                gap[:2] @ np.linalg.solve(plan, gap[:2]) < level.ellipse_factor**2,
                abs(gap[2]) < level.interval_factor * points.sigma_height[point],
            ]
        )
        factors.append(result.summary.variance_factor)
    return np.mean(inside, axis=0), np.mean(factors), result.summary.redundancy


@pytest.mark.parametrize("book", ["1", "2", "7"])
def test_ellipses_and_intervals_cover_the_truth(book):
    shares, factor, redundancy = coverage(BOOKS[book])
    for share in shares:
        assert within_sampling_error(share * TRIALS, TRIALS, 0.95)
    assert abs(factor - 1) < 3 * (2 / redundancy / TRIALS) ** 0.5


@pytest.mark.parametrize("method", ["parametric", "conditions"])
@pytest.mark.parametrize("book", [*BOOKS, "gaps"])
def test_against_the_full_covariance_matrix(book, method):
    job = lattice_job(seed=3, **BOOKS.get(book, {"rounds": 3, "relief": 6}))
    if book == "gaps":
        job = job.only(np.random.default_rng(0).random(len(job.face)) > 0.15)
    result = adjust.run(job.network(scaled_by="apriori", rough=False), method)
    coordinates, sigmas = dense_adjustment(job)
    assert np.abs(adjusted(result) - coordinates).max() < MICRON
    found = columns(result.points, "sigma_east", "sigma_north", "sigma_height")
    assert np.abs(found - sigmas).max() < MICRON


def test_the_order_of_rounds_does_not_matter():
    job = lattice_job(rounds=3)
    job = job.changed(setup=job.book["from"])
    shuffled = job.only(np.random.default_rng(1).permutation(len(job.face)))
    one, other = (adjusted(adjust.run(book.network())) for book in (job, shuffled))
    assert np.abs(one - other).max() < MICRON / 100


def older_tables(job, **keys):
    book = job.book
    ends = {end: [f"P{k}" for k in book[end]] for end in ("from", "to")}
    heights = {key: book[key] for key in ("instrument_height", "target_height")}
    tables = {f"{key}s": ends | heights | {"value": book[key]} for key in READINGS[1:]}
    directions = ends | {"value": book["direction"], "set": book["set"]}
    return job.network(sights=None, directions=directions, **tables, **keys)


def warnings(result):
    return [notice.text for notice in result.notices if notice.warning]


def test_the_older_tables_share_errors_on_request():
    job = lattice_job(rounds=2)
    shared = adjust.run(older_tables(job, setup_errors="shared"))
    assert np.abs(adjusted(shared) - adjusted(adjust.run(job.network()))).max() < MICRON / 100
    assert not warnings(shared)


@pytest.mark.parametrize("stated", [7, 3])
def test_a_warning_where_independence_flatters(stated):
    sigmas = dict(list(SIGMAS.items())[:stated])
    job = lattice_job(rounds=4, faces=(1,))
    (text,) = warnings(adjust.run(older_tables(job, sigmas=sigmas)))
    assert "setup_errors: shared" in text
    assert not warnings(adjust.run(older_tables(job, sigmas=sigmas, setup_errors="independent")))


def test_no_warning_for_repeats_that_are_independent():
    sigmas = dict(list(SIGMAS.items())[:3])
    for seed in range(10):
        job = lattice_job(rounds=4, faces=(1,), sigmas=sigmas, seed=seed)
        assert not warnings(adjust.run(older_tables(job, sigmas=sigmas)))


def test_a_station_that_is_set_up_twice_has_two_errors():
    truth = np.array([[0, 0, 0], [0, 50, 0], [30, 0, 0.0]])
    sigmas = SIGMAS | {"target_height": 0, "zenith_angles": 1e-9}
    job = observed(truth, [[0, 1], [0, 2]], [0, 1], rounds=2, faces=(1,), noise=0)
    job = job.changed(
        slope_distance=np.where(job.book["to"] == 1, np.nan, job.book["slope_distance"])
    )
    job = job.changed(zenith_angle=np.where(job.book["to"] == 1, np.nan, job.book["zenith_angle"]))
    once, twice = (
        adjust.run(book.network(sigmas=sigmas, scaled_by="apriori")).points.sigma_height[2]
        for book in (job, job.changed(setup=job.book["set"]))
    )
    assert (once, twice) == pytest.approx((0.001, 0.001 / 2**0.5), rel=1e-3)


def test_variance_components_find_the_planted_errors():
    planted = SIGMAS | {"instrument_centring": 0.001, "target_centring": 0.002}
    planted["slope_distances"] /= 2
    result = adjust.run(lattice_job(10, rounds=2, sigmas=planted).network())
    expected = {"centring": 2, "slope distances": 0.5}
    assert len(result.variance_components) == 5
    for part in result.variance_components:
        assert part.factor == pytest.approx(expected.get(part.name, 1), rel=3.5 * part.uncertainty)


def test_figures_close_within_their_sigmas():
    ratios = [
        adjust.check(lattice_job(4, rounds=3, seed=s).network()).conditions.ratio for s in range(20)
    ]
    assert np.mean(np.square(ratios)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("parameters", [[], [{"kind": "constant"}, {"kind": "scale"}]])
def test_a_plan_predicts_the_errors_and_knows_their_floor(parameters):
    job = lattice_job(faces=(1,))
    keys = {"scaled_by": "apriori", "parameters": parameters}
    planned = job.changed(**{key: np.full(len(job.face), np.nan) for key in READINGS}).network(
        **keys
    )
    errors = adjust.run(job.network(**keys)).points.point_error
    assert adjust.plan(planned).points.point_error == pytest.approx(errors, rel=5e-3)
    best = adjust.plan(planned, budget=100 * len(job.face))
    assert best.summary.error > 0.8 * adjust.plan(planned).summary.error
    assert best.summary.error_bound <= best.summary.error_optimal <= best.summary.error
    assert best.summary.error_optimal == pytest.approx(best.summary.error_bound, rel=0.01)
    with pytest.raises(adjust.NoSolutionError, match="from centring"):
        adjust.plan(planned, tolerance=0.0003)


def test_going_back_is_a_new_set_up(tmp_path):
    network = lattice_job(faces=(1,)).network(scaled_by="apriori")
    before = adjust.plan(network).summary.error
    plan = adjust.plan(network, budget=96)
    assert plan.summary.error == pytest.approx(before / 2**0.5, rel=0.15)
    adjust.save(plan.campaign, tmp_path / "campaign.yaml")
    again = adjust.plan(adjust.load(tmp_path / "campaign.yaml"))
    assert again.summary.error == pytest.approx(plan.summary.error, rel=1e-6)

import os
import subprocess
import sys
import threading
from functools import partial

import pytest

import adjust
from adjust import threads
from adjust.sparse import structure
from tests.benchmarks.measure import coordinates_of, require_same_points, write_network
from tests.simulate import lattice
from tests.support import ROOT


@pytest.fixture
def many_tasks(monkeypatch):
    """As a large network has."""
    monkeypatch.setattr(structure, "LEAST_TASK", 30_000)
    monkeypatch.setattr("adjust.sparse.inverse.ROWS_AT_ONCE", 500)
    monkeypatch.setattr("adjust.sparse.metis.LEAST_APART", 500)
    monkeypatch.setattr("adjust.problem.cofactors.LEAST_FOR_A_THREAD", 500)


@pytest.mark.parametrize("method", ["parametric", "conditions"])
def test_results_are_the_same_bytes_for_any_number_of_threads(many_tasks, tmp_path, method):
    network, written = lattice(20).network, set()
    for count in (1, 2, 5):
        with adjust.use_threads(count):
            result = adjust.run(network, method)
            result.write_json(tmp_path / "out.json")
        written.add((tmp_path / "out.json").read_bytes())
    assert len(written) == 1
    assert len(result.solution.cofactors.factor.structure._tasks[0]) > 10


def test_tasks_run_side_by_side_and_after_those_that_they_follow():
    meeting, done = threading.Barrier(2, timeout=20), []

    def work(task):
        if task < 2:
            meeting.wait()
        done.append(task)

    with adjust.use_threads(2):
        threads.run_tasks(work, [[2], [2], [3], []])
    assert done[2:] == [2, 3]


def test_the_first_tasks_error_is_raised_whichever_fails_first():
    second_failed = threading.Event()

    def work(task):
        second_failed.set() if task else second_failed.wait(20)
        raise ValueError(task)

    with adjust.use_threads(2), pytest.raises(ValueError, match="0"):
        threads.run_tasks(work, [[2], [2], []])


def test_an_interruption_waits_for_no_other_thread():
    began, release, finished = threading.Event(), threading.Event(), []
    caller = threading.current_thread()

    def work(task):
        if threading.current_thread() is caller:
            began.wait(20)
            raise KeyboardInterrupt
        began.set()
        finished.append(release.wait(20))

    with adjust.use_threads(2), pytest.raises(KeyboardInterrupt):
        threads.run_tasks(work, [[]] * 9)
    assert not finished
    release.set()


def test_the_work_is_done_where_the_system_refuses_a_thread(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with adjust.use_threads(4):
        assert threads.side_by_side([lambda: 1, lambda: 2]) == [1, 2]
        assert list(threads.ahead([partial(int, text) for text in "12345"])) == [1, 2, 3, 4, 5]


def test_a_stream_keeps_its_order_and_runs_only_a_little_ahead():
    begun = []
    jobs = [partial(lambda job: begun.append(job) or job, job) for job in range(50)]
    with adjust.use_threads(2):
        for expected, found in zip(range(50), threads.ahead(jobs), strict=True):
            assert found == expected
            assert len(begun) <= expected + 2 * threads.STREAMING


def test_the_command_fetches_memory_and_writes_what_the_library_does(tmp_path):
    """Large enough for tasks, chunks of JSON and the fetching of pages."""
    path = write_network(lattice(72).network, tmp_path / "net.yaml")
    adjust.run(adjust.load(path)).write_json(tmp_path / "library.json")
    for count in "13":
        output = tmp_path / f"{count}.json"
        command = [
            sys.executable,
            "-m",
            "adjust",
            "run",
            path,
            "--threads",
            count,
            "--json",
            output,
        ]
        subprocess.run(command, check=True, capture_output=True, cwd=ROOT)
    assert (tmp_path / "1.json").read_bytes() == (tmp_path / "3.json").read_bytes()
    found, expected = (coordinates_of(tmp_path / name) for name in ("3.json", "library.json"))
    require_same_points(found, expected, 1e-9)


def test_a_vast_normal_matrix_is_made_again_where_it_is_needed(monkeypatch):
    network = lattice(6, fixed=()).network
    kept = adjust.run(network).solution.cofactors
    monkeypatch.setattr("adjust.problem.cofactors.LARGEST_NORMAL", 0)
    dropped = adjust.run(network).solution.cofactors
    assert "normal" not in vars(dropped)
    assert not (dropped.normal != kept.normal).nnz


@pytest.mark.parametrize("count", [0, 1.5, "2", 10**6])
def test_a_bad_number_of_threads_is_refused(count):
    with pytest.raises(adjust.InputError, match="1 to 256"), adjust.use_threads(count):
        pass


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="no affinity on this system")
def test_only_the_cores_of_the_process_are_used():
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(allowed)})
    try:
        assert threads.thread_count() == 1
    finally:
        os.sched_setaffinity(0, allowed)

import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy import sparse

from adjust.sparse import metis
from tests.support import ROOT


def grid(side):
    path = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    return sparse.csr_array(sparse.kronsum(path, path))


@pytest.fixture
def graph_and_wrappers_order(monkeypatch):
    graph = grid(60)
    assert graph.nnz > metis.LEAST_APART
    with monkeypatch.context() as patch:
        patch.setattr(metis, "LEAST_APART", np.inf)
        return graph, metis.nested_dissection(graph).tolist()


def test_callers_on_several_threads_get_the_order_of_pymetis(graph_and_wrappers_order):
    (graph, expected), found = graph_and_wrappers_order, []
    callers = [
        threading.Thread(target=lambda: found.append(metis.nested_dissection(graph).tolist()))
        for _ in range(4)
    ]
    for step in (threading.Thread.start, threading.Thread.join):
        for caller in callers:
            step(caller)
    assert found == [expected] * 4


def test_the_order_is_found_where_the_system_refuses_a_thread(
    graph_and_wrappers_order, monkeypatch
):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    graph, expected = graph_and_wrappers_order
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert metis.nested_dissection(graph).tolist() == expected


SIGNALLED = """
import os, signal, sys, threading, time
from adjust.sparse import metis
from tests.sparse.test_metis import grid

def send():
    while not metis._in_use.locked():
        time.sleep(0.001)
    time.sleep(0.2)
    os.kill(os.getpid(), number)

number = getattr(signal, sys.argv[1])
signal.signal(number, lambda *_: os._exit(7 if metis._in_use.locked() else 8))
threading.Thread(target=send, daemon=True).start()
metis.nested_dissection(grid(1000))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="other builds may not export the routine")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_reaches_its_handler_while_metis_is_at_work(name):
    assert subprocess.run([sys.executable, "-c", SIGNALLED, name], cwd=ROOT).returncode == 7

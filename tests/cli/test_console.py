import sys

import pytest

import adjust
from adjust.cli import console
from tests.simulate import lattice


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_on_a_terminal_and_is_wiped_afterwards(monkeypatch, capsys, terminal):
    monkeypatch.setattr(console, "QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    with console.progress_line():
        adjust.run(lattice(3).network)
    shown = capsys.readouterr().err
    assert ("factorising" in shown and shown.endswith(" \r")) if terminal else shown == ""

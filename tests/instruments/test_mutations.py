"""Whatever is done to an instrument's file, it gives a network or an error with a line."""

import os
import random

import numpy as np
import pytest

import adjust
from adjust.errors import AdjustError, InputError
from adjust.formats.text.scan import Scan
from tests.formats.test_mutations import mutated
from tests.instruments import writers
from tests.instruments.test_formats import SETUPS
from tests.instruments.test_levels import LINES

SHORT = [(station, height, pointings[:4]) for station, height, pointings in SETUPS[:2]]
SAMPLES = {name: write(SHORT) for name, write in writers.WRITERS.items()}
SAMPLES |= {"levels.gsi": writers.gsi_levels(LINES, True), "dini.dat": writers.dini_levels(LINES)}
COUNT = int(os.environ.get("MUTATIONS", 120))


def overtyped(text, rng):
    place = rng.randrange(len(text))
    return text[:place] + rng.choice("0123456789 -+.?#|,eé\n") + text[place + 1 :]


def exercise(path, text, rng, adjusted):
    for _ in range(rng.choice([1, 1, 2, 6])):
        text = rng.choice([mutated, overtyped])(text, rng)
    path.write_text(text, encoding="utf-8")
    try:
        network = adjust.load(path)
    except InputError as error:
        assert all(fault.file and fault.line and fault.remedy for fault in error.faults), text
        return
    table = network.observations
    assert np.isfinite([table.corrected, table.instrument_height, table.target_height]).all()
    assert (table.sigma > 0).all() and (table.start != table.end).all()
    if adjusted:
        adjust.save(network, path.with_name("again.yaml"))
        assert len(adjust.load(path.with_name("again.yaml")).observations) == len(table)
        try:
            adjust.rounds(network)
        except AdjustError as error:
            assert str(error)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_mutated_file_gives_a_network_or_our_error(tmp_path, name):
    for seed in range(COUNT):
        exercise(tmp_path / name, SAMPLES[name], random.Random(seed), seed % 8 == 0)


def test_numbers_are_read_as_python_reads_them():
    rng = random.Random(0)
    cells = [
        "".join(rng.choices("0123456789" * 3 + " .-+e", k=rng.randrange(20))) for _ in range(3000)
    ]
    ends = np.cumsum([len(cell) for cell in cells])
    found = Scan("".join(cells)).numbers(np.append(0, ends[:-1]), ends)
    for cell, value in zip(cells, found, strict=True):
        try:
            expected = float(cell.strip() or "nan")
        except ValueError:
            expected = np.inf
        np.testing.assert_equal(value, np.inf if abs(expected) > 1e12 else expected, cell)

"""Whatever is done to a valid file, reading it gives a network or one of our errors."""

import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import adjust
from adjust.errors import AdjustError, InputError
from adjust.formats import load, save
from tests.formats.samples import EVERYTHING, GAMA, TABLES, assert_same, write

SAMPLES = {"yaml": {"net.yaml": EVERYTHING}, "xml": {"net.gkf": GAMA}, "csv": TABLES}
TOKENS = [
    *"\n\t ,;:-\"'#[]{}<>&*!|=.%?~\\\x00\x85°é",
    *("", "0", "-1", "1e308", "1e-320", "9" * 400, "nan", "²", "٣", "true", "[]", "{}", "[[1]]"),
    *("{a: b}", "&a ", "*a", "<<: ", "? ", "- ", "---\n", '"\\ud800"', "A", "010", "plane", "1,5"),
]


def mutated(text, rng):
    pieces = (
        re.findall(r"[\w.]+|.", text, re.DOTALL) if rng.random() < 0.7 else text.splitlines(True)
    )
    place, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
    pieces[place] = rng.choice(
        [
            "",
            pieces[other],
            pieces[place] * 2,
            rng.choice(TOKENS),
            pieces[place] + rng.choice(TOKENS),
        ]
    )
    return "".join(pieces[: place + 1] if rng.random() < 0.03 else pieces) or "\n"


def exercise(folder, language, seed):
    rng = random.Random(seed)
    files = dict(SAMPLES[language])
    for name in rng.choices(list(files), k=rng.choice([1, 1, 2, 4])):
        files[name] = mutated(files[name], rng)
    encoding = rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"])
    try:
        network = load(write(folder, {k: v.encode(encoding, "replace") for k, v in files.items()}))
    except InputError as error:
        assert all(fault.file and fault.cause and fault.remedy for fault in error.faults)
        return
    table = network.observations
    assert np.isfinite(table.sigma).all()
    assert (table.sigma + table.proportional > 0).all()
    assert not np.isinf(table.value).any()
    save(network, folder / "again.yaml")
    assert_same(load(folder / "again.yaml"), network, ignoring=["enabled", "settings"])
    try:
        save(network, folder / "again.xml")
        adjust.run(network)
    except AdjustError as error:
        assert str(error)


@pytest.mark.parametrize("language", SAMPLES)
@settings(max_examples=200)
@given(seed=st.integers(0, 2**32))
def test_a_mutated_file_gives_a_result_or_our_error(tmp_path_factory, language, seed):
    exercise(tmp_path_factory.getbasetemp(), language, seed)

"""A regular CSV file is read by position; what it gives must be what its cells' texts give."""

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from adjust.arrays import leaders
from adjust.formats.text.pieces import Pieces
from adjust.formats.text.scan import Scan
from adjust.formats.text.table import PointNames, bare_numbers, factorise, holds

NAMES = st.text("AB1 ?\té\xa0Žř点", max_size=3) | st.text("ab", min_size=7, max_size=45)
NUMBERS = (
    st.from_regex(r" ?[-+]?[0-9]{0,18}\.?[0-9]{0,18} ?", fullmatch=True)
    | st.floats(width=32).map(repr)
    | st.sampled_from(["", " ", "1,5", "1_0", "1e3", "١٢", "1 2", "--1", "1.2.3", "-0.0"])
)


def column(cells):
    scan = Scan("".join(f"{cell};x\n" for cell in cells))
    ends = scan.find(";")
    return Pieces(scan, scan.line_starts[: len(ends)], ends, ";")


@given(st.lists(NAMES, min_size=1, max_size=12), st.sampled_from([1, 30]))
@example([f"P{number}" for number in range(150)], 2)
def test_names_are_those_of_the_texts(cells, repeats):
    pieces, texts = column(cells * repeats), [cell.strip() for cell in cells * repeats]
    assert (list(pieces), pieces[1:3], pieces[-1]) == (texts, texts[1:3], texts[-1])
    assert ("" in pieces, holds(pieces, "é")) == ("" in texts, "é" in "".join(texts))
    (found, codes), (expected, expected_codes) = factorise(pieces), factorise(texts)
    assert (found, codes.tolist()) == (expected, expected_codes.tolist())
    one, other = PointNames(), PointNames()
    assert one.numbers(pieces).tolist() == other.numbers(texts).tolist()
    assert one.names == other.names


@given(st.lists(NUMBERS, min_size=1, max_size=4))
def test_numbers_are_those_of_the_texts_to_the_last_bit(cells):
    found, expected = bare_numbers(column(cells)), bare_numbers([cell.strip() for cell in cells])
    assert (found is None) == (expected is None)
    assert expected is None or list(map(repr, found)) == list(map(repr, expected))


def test_each_row_finds_the_first_that_equals_it():
    rows = np.random.default_rng(0).integers(90, size=(20_000, 2)).astype(np.uint64) << np.uint64(
        56
    )
    _, first, numbers = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    assert leaders(*rows.T).tolist() == first[numbers.ravel()].tolist()

import json
from unittest.mock import patch

import numpy as np
import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

import adjust
from adjust.report.shared import json_rows
from adjust.report.shared.json_stream import Labels, Rows, json_chunks

NAMES = ['50% "a,b"', "%b", "Žižkov\n"]


@pytest.mark.parametrize("count", [0, 1, 7])
@pytest.mark.parametrize("keys", ["nxfyei", "xy", "nf", "ein"])
def test_rows_equal_the_standard_library_s(monkeypatch, keys, count):
    monkeypatch.setattr(json_rows, "ROWS_AT_ONCE", 3)
    k = np.arange(count)
    x, y = np.pi * 10.0 ** (9 * k - 20), np.where(k % 2, np.nan, -k / 3)
    columns = {"n": Labels(NAMES, k % 4 - 1), "x": x, "f": k > 2, "y": y, "e": {"%": x}, "i": k}
    expected = [
        {
            "n": [None, *NAMES][row % 4],
            "x": x[row],
            "f": row > 2,
            "y": None if row % 2 else y[row],
            "e": {"%": x[row]},
            "i": row,
        }
        for row in range(count)
    ]
    text = b"".join(json_chunks({"a": 1, "rows": Rows({key: columns[key] for key in keys})}))
    assert json.loads(text) == {
        "a": 1,
        "rows": [{key: row[key] for key in keys} for row in expected],
    }


@given(
    st.lists(st.tuples(st.floats(), st.text(max_size=60), st.floats()), min_size=1, max_size=20),
    st.sampled_from([1, 2]),
)
def test_no_value_spills_into_another_row(rows, threads):
    """Values are written as wide as the widest, and the last of a row have no room for that."""
    x, texts, y = zip(*rows, strict=True)
    columns = {"x": np.array(x), "t": Labels(texts, np.arange(len(rows))), "y": np.array(y)}
    with patch.object(json_rows, "ROWS_AT_ONCE", 4), adjust.use_threads(threads):
        text = b"".join(json_chunks({"rows": Rows(columns)}))
    expected = b",\n".join(orjson.dumps(dict(zip("xty", row, strict=True))) for row in rows)
    assert text == b'{"rows":[\n' + expected + b"]}\n"

"""The pages about input say what the readers do."""

import re

import adjust
from adjust.formats.tables.layout import LAYOUTS
from adjust.formats.yaml.reader import KEYS
from tests.formats.samples import read
from tests.support import ROOT

PAGE = (ROOT / "docs" / "network-file.md").read_text("utf-8")
GNSS = (ROOT / "docs" / "gnss.md").read_text("utf-8")
BOOKS = (ROOT / "docs" / "field-books.md").read_text("utf-8")


def test_the_field_books_adjust(tmp_path):
    for text in re.findall(r"```yaml\n(.*?)```", BOOKS, re.DOTALL)[:2]:
        assert adjust.run(read(tmp_path, text)).observation_test.passed


def test_the_examples_load(tmp_path):
    first, spatial, sigmas, blocks = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    assert adjust.run(read(tmp_path, first)).global_test.passed
    assert read(tmp_path, blocks).observations.correlation.nnz == 10
    control, table = re.findall(r"```text\n(.*?)```", PAGE, re.DOTALL)
    result = adjust.run(read(tmp_path, spatial, control=control))
    assert result.global_test.passed
    assert not [notice for notice in result.notices if notice.warning]
    network = read(tmp_path, sigmas + "distances: d.csv", d=table)
    assert network.observations.sigma.tolist() == [0.0015, 0.001]


def test_every_key_and_column_is_described():
    words = set(
        re.findall(
            r"\w+", " ".join(re.findall(r"`[^`\n]+`|^\w+:", PAGE + BOOKS + GNSS, re.MULTILINE))
        )
    )
    columns = {column for layout in LAYOUTS.values() for column in layout.columns}
    assert not {*KEYS, *columns} - words


def test_every_heading_is_listed():
    listed = set(re.findall(r"`(\w+)`", PAGE.partition("### Headings")[2]))
    for layout in LAYOUTS.values():
        own = {column.replace("_", "") for column in layout.columns}
        assert not set(layout._spellings) - own - listed


def test_every_listed_message_exists():
    page = (ROOT / "docs" / "input-errors.md").read_text("utf-8").partition("## Limits")[0]
    source = "".join(path.read_text("utf-8") for path in (ROOT / "adjust").glob("f*/**/*.py"))
    first_cells = re.findall(r"^\| (`[^|]*)\|", page, re.MULTILINE)
    messages = [words for cell in first_cells for words in re.findall("`(.*?)`", cell)]
    assert len(messages) > 40
    assert [words for words in messages if words not in source] == []

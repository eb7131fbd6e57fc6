"""Input past a limit is refused by a process that may use 1 GB and 10 seconds."""

import sys

import pytest

from adjust.formats.text import limits
from tests.formats.samples import GAMA, HEAD, read, write
from tests.support import run_command

resource = pytest.importorskip("resource", reason="this system cannot cap a process")


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (10, 10))
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))


def assert_refused(path, words):
    done = run_command("run", path, preexec_fn=cap)
    assert done.returncode == 2, done.stderr
    assert words in done.stderr
    assert len(done.stderr) < 2000


def laughs(first, level):
    return first + "".join(
        level.format(n=n + 1, inner=", ".join([f"*a{n}"] * 9)) for n in range(30)
    )


ENTITIES = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 9}">' for n in range(30))
BLOCK_ROW = "  - {from: A, to: B, block: b}\n"
CHAIN = limits.BLOCK_ROWS + 1
PAST_A_LIMIT = {
    "lists": (lambda: "points: " + "[" * 10**7, "nested beyond the limit"),
    "mappings": (lambda: "points: " + "{a: " * 10**6, "nested beyond the limit"),
    "block lists": (lambda: "- " * 10**6, "nested beyond the limit"),
    "elements": (lambda: "<gama-local>" + "<a>" * 10**7, "nested beyond the limit"),
    "aliases": (lambda: laughs("a0: &a0 [x, x]\n", "a{n}: &a{n} [{inner}]\n"), "aliases expand"),
    "merges": (
        lambda: laughs("a0: &a0 {x: y}\n", "a{n}: &a{n} {{<<: [{inner}]}}\n"),
        "aliases expand",
    ),
    "aliased text": (
        lambda: f"name: &a {'1 ' * 10**6}\ncovariances: {{b: {{matrix: [{'*a, ' * 10**5}]}}}}",
        "aliases expand",
    ),
    "entities": (
        lambda: f"<!DOCTYPE gama-local [{ENTITIES}]><gama-local>&e30;</gama-local>",
        "never expanded",
    ),
    "name": (lambda: f"{HEAD}distances: [[A, {'B' * 10**7}, 5]]", "too long"),
    "block": (
        lambda: (
            f"{HEAD}distances:\n{BLOCK_ROW * CHAIN}"
            f"covariances: {{b: {{band: 1, correlation: {'1 0.1 ' * (CHAIN - 1)} 1}}}}"
        ),
        f"over the limit of {limits.BLOCK_ROWS:,}",
    ),
}


@pytest.mark.parametrize("case", PAST_A_LIMIT)
def test_past_a_limit(tmp_path, case):
    text, words = PAST_A_LIMIT[case]
    assert_refused(write(tmp_path, {"net": text()}), words)


def test_a_file_or_a_table_that_is_too_large(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)  # sparse: it takes no room
    assert_refused(tmp_path / "large.csv", "over the limit of 4 GB")
    assert_refused(write(tmp_path, {"net.yaml": "distances: large.csv"}), "over the limit of 4 GB")
    (tmp_path / "large.csv").unlink()


def test_an_endless_stream():
    assert_refused("/dev/zero", "over the limit of 256 MB")


def test_nothing_outside_an_xml_file_is_read(tmp_path):
    write(tmp_path, {"gama-local.dtd": '<!ATTLIST distance stdev CDATA "77">', "other": "text"})
    assert read(tmp_path, GAMA).observations.sigma[3] == 0.003
    external = f'<!DOCTYPE gama-local [<!ENTITY e SYSTEM "{(tmp_path / "other").as_uri()}">]>'
    text = f"{external}<gama-local><network><description>&e;</description></network></gama-local>"
    assert_refused(write(tmp_path, {"net.xml": text}), "never expanded")


def test_an_alias_in_every_row_is_within_the_limit(tmp_path):
    rows = "  - {<<: *usual, value: 5}\n" * 12_000
    text = f"distances:\n  - &usual {{from: A, to: B, sigma: 1 mm, repeats: 2, cost: 3}}\n{rows}"
    assert len(read(tmp_path, text).observations) == 12_001

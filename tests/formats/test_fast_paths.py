"""Long runs of plain rows are split as text. That must equal what the parsers make of them."""

import random
from functools import partial

import pytest

from adjust.errors import InputError
from adjust.formats import load
from adjust.formats.gama import plain_elements
from adjust.formats.gama import syntax as gama_syntax
from adjust.formats.yaml import plain_rows, reader, syntax
from tests.formats.samples import HEAD, assert_same, write

NAMES = ["A", "010", "B 2", "Ž-1", '"1.10"', "'NO'", "-x", "a'b", "1:2", "~", '" c "']
YAML_ODDITIES = [
    *("", "   ", "# note, with: [signs]", "    # indented", "  - [A, 'B, C', 5]", "  - [A,B,5]"),
    *("  - [A, A, 5]", "  - [A, B, 1,5]", "  - {from: A, to: B, to: C}", "  - {from: A, too: B}"),
    *("  - [A, B, 5, 1 mm, 2]", "    - [A, B, 5]", "  - [A, B, 5]# tight", "  - [A, B, 5] x"),
    *("description: |", 'description: "open', "azimuths:", "  - from: A\n    to: B", "  -"),
]
XML_ODDITIES = [
    *("", "<!-- note -->", "<!--", "-->", "stray", "<obs>", "</obs>", '<obs from="A">'),
    *('<point id="Q" adj="xy" adj="z"/>', '<point id="Q" size="1"/>', "<point id='Q' z='1'/>"),
    *('<distance from="A" to="B" val="1"/>', '<point id="Q&amp;"/>', '<point id="R" x="1"/>'),
]


def yaml_text(rng):
    def row(mapping):
        cells = [*rng.sample(NAMES, 2), f"{rng.uniform(1, 99):.3f}", "1.5 mm"][
            : rng.choice([3, 3, 4])
        ]
        if mapping:
            cells = [
                f"{key}: {cell}"
                for key, cell in zip(["from", "to", "value", "sigma"], cells, strict=False)
            ]
            rng.shuffle(cells)
        inside = rng.choice([", ", ", ", ",   "]).join(cells)
        return (
            "  - "
            + (f"{{{inside}}}" if mapping else f"[ {inside}]")
            + rng.choice(["", "", " ", " # c, d"])
        )

    return (
        HEAD + "distances:\n",
        [row(mapping) for mapping in (False, True, False) for _ in range(45)],
        "",
    )


def xml_text(rng):
    def sight(target):
        tag, gap = rng.choice(["direction", "distance"]), rng.choice([" ", "\n"])
        sigma = rng.choice(["", ' stdev="3"'])
        return f'<{tag} to=" P{target}"{gap}val="{rng.uniform(1, 99):.3f}"{sigma}/>'

    def station(n):
        rows = [sight(n + k) for k in (1, 2, 3)]
        return [f'<point id="P{n}" adj="xy" />', f'<obs from="P{n}">', *rows, "</obs>"]

    head = '<gama-local><network><points-observations distance-stdev="1" direction-stdev="2">\n'
    block = [
        f'<{tag} to="P1" val="{n + 1}"/>' for n in range(20) for tag in ("distance", "azimuth")
    ]
    matrix = f'<cov-mat dim="40" band="0">{" ".join(map(str, range(1, 41)))}</cov-mat>'
    lines = [line for n in range(70) for line in station(n)] + ['<obs from="P0">', *block, matrix]
    return head, lines, "</obs></points-observations></network></gama-local>"


def outcome(path):
    try:
        return load(path)
    except InputError as error:
        return error


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.parametrize("language", ["yaml", "xml"])
def test_fast_and_general_reading_agree(tmp_path, monkeypatch, language, seed):
    rng = random.Random(seed)
    head, lines, tail = (yaml_text if language == "yaml" else xml_text)(rng)
    for _ in range(seed % 3):
        oddities = YAML_ODDITIES if language == "yaml" else XML_ODDITIES
        lines.insert(rng.randrange(len(lines)), rng.choice(oddities))
    text = head + "\n".join(lines) + tail
    lifted = (
        plain_rows.lift_runs(text)
        if language == "yaml"
        else plain_elements.lift_runs(text, gama_syntax.ROWS)
    )
    assert lifted[1]
    path = write(tmp_path, {"net": text})
    fast = outcome(path)
    monkeypatch.setattr(reader, "scan", partial(syntax.scan, fast=False))
    monkeypatch.setattr(gama_syntax, "scan", partial(gama_syntax.scan, fast=False))
    general = outcome(path)
    assert type(fast) is type(general)
    if isinstance(general, InputError):
        assert seed % 3
        assert {fault.line for fault in fast.faults} == {fault.line for fault in general.faults}
    else:
        assert_same(fast, general, lines=True)


def test_a_long_list_outside_a_table_is_still_a_list(tmp_path):
    rows = "".join(f"  - [A, P{n}, 5]\n" for n in range(100))
    pairs = "".join(f"    - [A, P{n}]\n" for n in range(100))
    text = f"{HEAD}tolerances:\n  preset: alta\n  pairs:\n{pairs}distances:\n{rows}"
    limit = load(write(tmp_path, {"net.yaml": text})).settings.relative_tolerance
    assert limit.pairs == tuple(("A", f"P{n}") for n in range(100))

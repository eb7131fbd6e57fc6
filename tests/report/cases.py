"""A network whose names would be markup, formulas or terminal codes if they were not escaped."""

from dataclasses import replace

from tests import simulate

NAMES = (
    "<script>",
    "=1+1",
    "[red]",
    "</script><img src=x onerror=alert(1)>",
    "$\\frac{a$",
    "\x1b[31mRot",
    "{{ 7*7 }}",
    'a"b&amp;,c',
    "測点`<b>`",
)
VISIBLE = tuple(name.replace("\x1b", "\\x1b") for name in NAMES)
BLUNDER_ROW = 33


def awkward_names():
    network = simulate.lattice(3, name="<h1>=A1</h1>", point_tolerance=0.001).network
    network = replace(network, points=replace(network.points, names=NAMES))
    return simulate.with_errors(network, {BLUNDER_ROW: 0.05})

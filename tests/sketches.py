"""Small networks in a line of text: "A>B" sights, "A-B" measures, "A@B" takes an azimuth."""

import re
from dataclasses import replace

import numpy as np

from adjust.network import Kind, Observations
from tests import simulate

PLACES = {
    "A": (0, 0),
    "B": (1000, 100),
    "C": (1300, 1100),
    "D": (-100, 900),
    "P": (420, 380),
    "Q": (760, 690),
    "R": (250, 760),
    "S": (1500, 400),
    "T": (1900, 900),
    "U": (2100, 200),
}
KINDS = {">": Kind.DIRECTION, "-": Kind.DISTANCE, "@": Kind.AZIMUTH, "^": Kind.HEIGHT_DIFFERENCE}


def sketch(text, fixed="ABCD", places=None, start_error=None, **options):
    """P>AB is short for P>A P>B, and P=A for both directions and the distance."""
    places = PLACES | (places or {})
    rows = []
    for start, sign, ends in re.findall(r"(\w)(\W)(\w+)", text):
        for end in ends:
            both = [(start, ">", end), (end, ">", start), (start, "-", end)]
            rows += both if sign == "=" else [(start, sign, end)]
    names = [name for name in places if name in text]
    start, end = (np.array([names.index(row[k]) for row in rows]) for k in (0, 2))
    kind = np.array([KINDS[row[1]] for row in rows])
    table = Observations.of(
        kind,
        start=start,
        end=end,
        direction_set=np.where(kind == Kind.DIRECTION, start, -1),
        sigma=[simulate.SIGMAS[one] for one in kind],
    )
    held = [number for number, name in enumerate(names) if name in fixed]
    truth = [places[name] for name in names]
    survey = simulate.survey(truth, table, held, start_error=start_error, **options)
    points = replace(survey.network.points, names=tuple(names))
    return simulate.Survey(replace(survey.network, points=points), survey.truth)


def warnings_of(result):
    return " ".join(notice.text for notice in result.notices if notice.warning)

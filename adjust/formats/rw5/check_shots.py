"""A check shot gets a new number, and only its note names the point that it was to."""

import re

import numpy as np

from adjust.formats.instruments.account import Account
from adjust.formats.instruments.pointings import Pointings, Setups
from adjust.formats.yaml.texts import scalar

SAME_LINE = 0.1  # metres; a note is wrong if the line that it names has another length
_CHECK = re.compile(r"\W*(?:ch?k|check|clos)", re.IGNORECASE)


def suggest_names(pointings: Pointings, setups: Setups, account: Account) -> None:
    codes, targets = pointings["code"], pointings["target"]
    if not (checks := set(filter(_CHECK.match, set(codes)))):
        return
    stations = np.append(setups.station, "")[pointings["setup"]]
    lines = list(map(frozenset, zip(stations, targets, strict=True)))
    lengths = dict(zip(lines, pointings["slope_distance"].tolist(), strict=True))
    known, meant = {*stations, *targets[pointings["face"] != 0]}, dict[str, str]()
    for station, name, code, line in zip(stations, targets, codes, lines, strict=True):
        if code not in checks or account.inclusion.is_renamed(name):
            continue
        named = [word for word in re.findall(r"[^\s,;]+", code)[1:] if word in known]
        if len(named) == 1 and named[0] not in (name, station):
            gap = lengths.get(frozenset([station, named[0]]), np.nan) - lengths[line]
            meant |= {} if abs(gap) > SAME_LINE else {name: named[0]}
    if meant:
        pairs = ", ".join(f"{scalar(old)}: {scalar(new)}" for old, new in meant.items())
        account.findings.notice(
            "by their notes, some check shots are to known points under new numbers. They close"
            f" nothing until you include the file with\n  rename: {{{pairs}}}"
        )

"""Settle the faces of a file's directions, and report the doubts at their lines."""

import numpy as np

from adjust.arrays import Ints
from adjust.fieldwork.faces import in_face_one
from adjust.formats.text.findings import Findings
from adjust.network import Kind, Network


def with_faces_settled(network: Network, findings: Findings, stated: Ints | None = None) -> Network:
    """`stated` is None for a format whose directions are never face II without showing it."""
    table = network.observations
    older = table.pointing < 0
    files = np.unique(table.file[older & table.is_of(Kind.DIRECTION, Kind.ZENITH_ANGLE)])
    same_file = files.all() and len({findings.path(file) for file in files.tolist()}) == 1
    settled, remarks = in_face_one(network, stated, bool(same_file))
    for row, text, warning, remedy in remarks:
        line, file = int(table.line[row]), int(table.file[row])
        if remedy:
            findings.fault(text, remedy, line, file)
        else:
            findings.notice(text, line, file, warning)
    return settled

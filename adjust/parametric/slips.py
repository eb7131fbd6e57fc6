"""Slips in a file that the data themselves betray."""

from adjust.errors import Notice
from adjust.parametric.preparation import Preparation


def likely_slips(preparation: Preparation) -> list[Notice]:
    return []

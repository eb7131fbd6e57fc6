"""The rows that were measured as one."""

import numpy as np

from adjust.arrays import Ints, turns
from adjust.network import Observations


def measurements(table: Observations) -> Ints:
    """A number for each row, shared by the components of a vector or of an observed point."""
    follows = (table.axis[1:] >= 0) & (table.axis[:-1] >= 0)
    for column in (table.kind, table.at, table.start, table.end):
        follows &= column[1:] == column[:-1]
    run = np.cumsum(~np.append(False, follows))[: len(table)]
    # Components come in the file's order; a line's second east belongs to its second vector.
    turn = turns(4 * run + table.axis)
    return np.unique(run * len(table) + turn, return_inverse=True)[1]

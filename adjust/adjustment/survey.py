"""From a network as it was measured to the rows that are adjusted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from adjust.network import Network
from adjust.problem.assumptions import with_baseline, with_marks
from adjust.problem.special_sights import with_plumb_lines, with_trigonometric_levelling
from adjust.progress import announce

if TYPE_CHECKING:
    from adjust.fieldwork.rounds import Rounds


@dataclass(frozen=True, eq=False)
class Survey:
    source: Network
    network: Network  # the source itself, unless some of its rows had to be averaged or restated
    rounds: "Rounds | None" = None

    @classmethod
    def of(cls, source: Network, aside: Sequence[int] = ()) -> "Survey":
        """`aside` are readings to leave out of their means."""
        network, rounds = source, None
        if source.shares_errors.any():
            from adjust.fieldwork.rounds import Rounds, averageable

            if (chosen := averageable(source) & source.shares_errors).any():
                announce("averaging rounds")
                rounds = Rounds.of(source, chosen, aside)
                network = rounds.network
        for restate in (with_plumb_lines, with_trigonometric_levelling, with_marks, with_baseline):
            network = restate(network)
        return cls(source, network, rounds)

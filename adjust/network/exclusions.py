"""Reasons for leaving a row out that are nobody's fault, and so fail no test."""

from adjust.network import Network, Role

SERVED = "in a plane network zenith angles serve only the reductions; dimension: 3 adjusts them"
SWITCHED_OFF = "it is switched off in the file"
NOT_MEASURED = "its pointing has no value"
OTHER_DIMENSION = "the file's dimension has no use for this part of a pointing"
HARMLESS = frozenset([SERVED, SWITCHED_OFF, NOT_MEASURED, OTHER_DIMENSION])


def shown_exclusions(network: Network, reasons: dict[int, str]) -> dict[int, str]:
    """Without the rows that were only assumed."""
    role = network.observations.role
    return {row: reason for row, reason in reasons.items() if role[row] != Role.ASSUMED}


def harmful(reasons: dict[int, str]) -> list[int]:
    return [row for row, reason in reasons.items() if reason not in HARMLESS]

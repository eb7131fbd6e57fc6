"""Adjust a network."""

from adjust.network import Network
from adjust.quality.result import Result, assess
from adjust.solution import solve


def run(network: Network, method: str | None = None) -> Result:
    return assess(solve(network, method))

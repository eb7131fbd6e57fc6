"""The frozen network: points and observations as columns, in metres and radians."""

from adjust.network.kinds import Kind
from adjust.network.network import Network, SourceFile
from adjust.network.observations import Observations, Reference, Role
from adjust.network.points import EAST, HEIGHT, NORTH, Points
from adjust.network.settings import Parameter, RelativeTolerance, Settings

__all__ = [
    "EAST",
    "HEIGHT",
    "NORTH",
    "Kind",
    "Network",
    "Observations",
    "Parameter",
    "Points",
    "Reference",
    "RelativeTolerance",
    "Role",
    "Settings",
    "SourceFile",
]

"""Starting coordinates, found from the observations."""

from adjust.problem.start.coordinates import Start, starting_coordinates

__all__ = ["Start", "starting_coordinates"]

"""Whether a network has anything to reduce. One that has not is spared importing the geodesy."""

from adjust.network import Kind, Network


def is_on_a_grid(network: Network) -> bool:
    return network.settings.crs is not None and not network.settings.reduced


def has_slopes_to_level(network: Network) -> bool:
    return network.settings.dimension == 2 and Kind.SLOPE_DISTANCE in network.observations.by_kind


def needs_reduction(network: Network) -> bool:
    table = network.observations
    corrected = bool(table.prism_constant.any() or table.ppm.any())
    return corrected or is_on_a_grid(network) or has_slopes_to_level(network)

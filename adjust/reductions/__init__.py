"""From values as measured in the field to those of the Cartesian model."""

"""A network's map."""

"""Starting coordinates, found from the observations."""

"""Between tables of cells and observations: what the formats share."""

"""From bytes to text, cells and quantities: what every reader starts with."""

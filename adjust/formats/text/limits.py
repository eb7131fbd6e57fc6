"""How much input is accepted. A million points with nine observations each take under 1 GB."""

GIGABYTE = 2**30
MEGABYTE = 2**20

FILE_BYTES = 4 * GIGABYTE
# The size of a pipe is known only once it has been read into memory.
STREAM_BYTES = 256 * MEGABYTE
# The deepest legal structure has five levels.
NESTING = 32
# YAML aliases may repeat this many values, and so many more for each value that is written out.
ALIAS_VALUES = 100_000
ALIAS_VALUES_PER_VALUE = 20
# Correlated observations are whitened as one dense block.
BLOCK_ROWS = 5000
NAME_CHARACTERS = 1000
PRISM_CONSTANT = 0.2  # metres; a larger number is in millimetres
PPM = 0.01

# Beyond these, in metres or radians, squares and their sums overflow or drown every other term.
LARGEST_NUMBER = 1e12
SMALLEST_SIGMA = 1e-15

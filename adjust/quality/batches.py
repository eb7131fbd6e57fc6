"""Solve for many right sides without holding them all at once."""

ENTRIES_AT_ONCE = 8_000_000  # 64 MB; a solve holds a few such blocks


def batches(count: int, entries_each: int) -> list[slice]:
    """Slices over `count` items that each need this many dense entries."""
    step = max(1, ENTRIES_AT_ONCE // max(entries_each, 1))
    return [slice(first, min(first + step, count)) for first in range(0, count, step)]

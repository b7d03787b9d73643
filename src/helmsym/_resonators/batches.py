"""Cutting long arrays into batches, which bounds the memory that their temporaries take."""


def batches(size: int, most: int) -> list[slice]:
    """Slices that cover `size` rows, each of `most` rows or fewer, but of one at least."""
    step = max(most, 1)
    return [slice(start, start + step) for start in range(0, size, step)]

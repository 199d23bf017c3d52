"""The lengths that `numerics.fourier` transforms quickly."""

GRANULE = 64  # N is a multiple of this


def fast_length(minimum: int) -> int:
    """The smallest N ≥ minimum that is 64 times a product of 2, 3 and 5."""
    count = max(1, -(-minimum // GRANULE))
    while max(radices_of(count), default=1) > 5:
        count += 1
    return count * GRANULE


def radices_of(length: int) -> list[int]:
    radices = []
    for radix in (4, *range(2, length + 1)):
        while length % radix == 0:
            radices.append(radix)
            length //= radix
    return radices

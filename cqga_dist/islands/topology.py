"""Which pairs a pair hears from."""

from collections.abc import Sequence


def heard_by(pair: int, pairs: int, topology: str) -> Sequence[int]:
    """The other pairs, by number. In the cube they are those whose number differs in one bit."""
    if pairs == 1 or topology == "none":
        return []
    if topology == "ring":
        return [(pair - 1) % pairs]
    if topology == "cube":
        return [other for bit in range(pairs.bit_length()) if (other := pair ^ (1 << bit)) < pairs]
    return [*range(pair), *range(pair + 1, pairs)]

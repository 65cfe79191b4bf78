"""`Front`: the orders, or plans, that trade two objectives."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Front:
    """The orders that no other beats on both of two objectives, from the best on the first to the best on the second.

    Attributes:
        objectives: Their two names.
        values: Each order's two values, in the input's units.
        sequences: Each order's jobs, as numbers from 0. In a plant they go by their first starts.
        whole: Whether it is proven that no such pair of values is missing. If not, these are the best found.
        input_order_values: The two values of the order given.
    """

    objectives: tuple[str, str]
    values: list[tuple[float, float]]
    sequences: list[list[int]] = field(repr=False)
    whole: bool
    input_order_values: tuple[float, float]
    _plans: tuple[bytes, ...] = field(default=(), repr=False, kw_only=True)

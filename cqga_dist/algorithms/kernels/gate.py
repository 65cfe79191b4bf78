"""The rotation gate on int16 amplitudes. Integers give the same bits on every CPU."""

import math

from cqga_dist.algorithms.kernels.jit import kernel, subroutine

# Amplitude 1. A qubit's squares add up to about ONE², which leaves int32 a factor of two to spare.
ONE = 32_000
_SHIFT = 30


def fixed_angle(half_turns: float) -> tuple[int, int]:
    """The cosine and sine of `half_turns`·π as `turn` takes them."""
    angle = half_turns * math.pi
    return round(math.cos(angle) * 2**_SHIFT), round(math.sin(angle) * 2**_SHIFT)


@subroutine
def _rescaled(value: int, carry: int) -> int:
    magnitude = (abs(value) + carry) >> _SHIFT
    return -magnitude if value < 0 else magnitude


@kernel
def turn(x: int, y: int, excess: int, cos: int, sin: int) -> tuple[int, int, int]:
    """Turn (x, y) so that |y| grows. Returns them and the qubit's new `excess`.

    `excess` is how far rounding has moved the qubit's squared norm. Rounding against its sign keeps
    it within a few times ONE for ever, so amplitudes neither overflow nor fade.
    """
    signed = sin if x * y >= 0 else -sin
    carry = 0 if excess > 0 else (1 << _SHIFT) - 1
    new_x = _rescaled(cos * x - signed * y, carry)
    new_y = _rescaled(signed * x + cos * y, carry)
    return new_x, new_y, excess + new_x * new_x + new_y * new_y - x * x - y * y

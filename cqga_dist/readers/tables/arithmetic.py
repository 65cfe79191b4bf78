"""Evidence from the numbers themselves: sums, multiples of sums, and values on another scale."""

import numpy as np

_FEWEST_SUMS = 3
_STALE_SUM = 0.6


def is_sum(values: np.ndarray, sums: np.ndarray) -> bool:
    return bool(sums.any()) and np.allclose(values, sums, rtol=1e-9, atol=0)


def is_multiple(values: np.ndarray, sums: np.ndarray) -> bool:
    """Whether `values` are `sums` times one factor, as hours, means and costs are, to their last decimal."""
    if len(np.unique(sums)) < _FEWEST_SUMS or not (np.isfinite(values).all() and values.any() and (sums > 0).all()):
        return False
    decimals = next((count for count in range(7) if np.allclose(values, values.round(count), rtol=1e-12, atol=0)), 7)
    # Small whole numbers would fit nearly any factor if they could be rounded.
    slack = 0.5 * 10.0**-decimals
    if np.ptp(values) < (100 if decimals == 0 else 20) * slack:
        slack = 0
    return ((values - slack) / sums).max() <= ((values + slack) / sums).min() * (1 + 1e-9)


def all_in_proportion(lines: np.ndarray) -> bool:
    """Then each line is a multiple of the others' sum, and that shows nothing."""
    return is_multiple(lines[0], lines[1:].sum(axis=0))


def summary_of(values: np.ndarray, lines: np.ndarray) -> str | None:
    """How `values` follow from two or more `lines`, if they do."""
    sums = lines.sum(axis=0)
    if len(lines) < 2 or not np.isfinite(sums).all():
        return None
    if is_sum(values, sums):
        return "the sum of"
    if len(values) > _FEWEST_SUMS and is_sum(values, sums.cumsum()):
        return "the running sum of"
    return "a multiple of the sum of" if is_multiple(values, sums) and not all_in_proportion(lines) else None


def could_summarise(values: np.ndarray, lines: np.ndarray) -> bool:
    """Whether `values` are the sum, mean, median, least, greatest or deviation of `lines`, or a sum gone stale."""
    sums = lines.sum(axis=0)
    if len(lines) < 2:
        return is_sum(values, sums)
    if summary_of(values, lines) or (values > np.maximum(_STALE_SUM * sums, lines.max(axis=0))).all():
        return True
    figures = [summary(lines, axis=0) for summary in (np.mean, np.median, np.min, np.max, np.std)]
    return any((np.abs(values - figure) <= 0.5 + 1e-9).all() for figure in [*figures, lines.std(axis=0, ddof=1)])


def is_extreme(values: np.ndarray, lines: np.ndarray) -> bool:
    """Whether `values` are the least of `lines` throughout, or the greatest."""
    return any((values == extreme).all() for extreme in (lines.min(axis=0), lines.max(axis=0)))


def is_far_above(values: np.ndarray, lines: np.ndarray, factor: float) -> bool:
    """Whether even the least of `values` is `factor` times the greatest in `lines`."""
    finite = values[np.isfinite(values)]
    others = lines[np.isfinite(lines)]
    return bool(finite.size and others.size and finite.min() > factor * others.max() > 0)


def is_like_a_count(values: np.ndarray, lines: np.ndarray) -> bool:
    """Whether `values` are whole numbers up to 5, and every one of `lines` is several times as large."""
    if not np.isin(values, (1, 2, 3, 4, 5)).all() or not np.isfinite(lines).all():
        return False
    return bool(np.median(lines, axis=1).min() >= 5 * np.median(values))

"""The hypervolume of each run's front, on a scale that all runs on one instance share."""

from collections.abc import Sequence

import numpy as np

# Each objective runs from 0 to 1 over the front of all runs together.
REFERENCE_POINT = 1.1


def as_points(front: Sequence[Sequence[float]]) -> np.ndarray:
    """Without the infeasible ones."""
    points = np.array([list(point) for point in front], float)
    return points[np.isfinite(points).all(axis=1)]


def hypervolumes(fronts: Sequence[Sequence[Sequence[float]]]) -> tuple[list[float], float]:
    """Each front's, and that of all together."""
    import moocore

    each = [as_points(front) for front in fronts]
    pooled = np.concatenate(each)
    if not len(pooled):
        return [0.0] * len(each), 0.0
    best = pooled[moocore.is_nondominated(pooled)]
    ideal = best.min(axis=0)
    spans = best.max(axis=0) - ideal
    # Where one point beats all others, the runs' own spread sets the scale.
    spans = np.where(spans > 0, spans, pooled.max(axis=0) - ideal)
    reference = np.full(pooled.shape[1], REFERENCE_POINT)

    def volume(points: np.ndarray) -> float:
        scaled = (points - ideal) / np.where(spans > 0, spans, 1)
        inside = scaled[(scaled < reference).all(axis=1)]
        return float(moocore.hypervolume(inside, ref=reference)) if len(inside) else 0.0

    return [volume(points) for points in each], volume(best)


def have_one_length(fronts: Sequence[Sequence[Sequence[float]] | None]) -> bool:
    """Whether all are fronts, of the same number of objectives."""
    return all(front is not None for front in fronts) and len({len(front[0]) for front in fronts}) == 1  # type: ignore[index]

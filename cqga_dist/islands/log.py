"""`IslandLog`: what each island of a run held, at generations that grow sparser as the run goes on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cqga_dist.islands.messages import Sample
from cqga_dist.problems.encodings import distance

_MOST_GENERATIONS = 50
_LEAST_GENERATIONS = 8
_MOST_ENTRIES = 2048
_MOST_COMPARED = 8


class Entry(NamedTuple):
    generation: int
    island: int
    best: float
    mean: float | None
    diversity: float | None
    evaluations: int
    migrants_taken: int
    metrics: str | None


class IslandLog:
    """A generation is logged if its number has at most so many significant bits. When the log is full, one less."""

    def __init__(self, islands: int) -> None:
        self.senders: list[dict[int, int]] = [{} for _ in range(islands)]
        self._most = min(_MOST_GENERATIONS, max(_LEAST_GENERATIONS, _MOST_ENTRIES // islands))
        self._bits = 5
        self._entries: dict[int, list[Entry]] = {}

    def wants(self, generation: int) -> bool:
        return generation < (generation & -generation) << self._bits or not generation

    def has(self, generation: int) -> bool:
        return generation in self._entries

    def add(
        self, generation: int, bests: Sequence[float], evaluations: Sequence[int], samples: Sequence[Sample | None]
    ) -> None:
        while len(self._entries) >= self._most and self._bits > 1:
            self._bits -= 1
            self._entries = {logged: entries for logged, entries in self._entries.items() if self.wants(logged)}
        self._entries[generation] = [
            Entry(
                generation,
                island,
                bests[island],
                sample and sample.mean,
                _diversity(island, samples),
                evaluations[island],
                sum(self.senders[island].values()),
                sample and sample.metrics,
            )
            for island, sample in enumerate(samples)
        ]

    def entries(self) -> list[Entry]:
        return [entry for entries in self._entries.values() for entry in entries]


def _diversity(island: int, samples: Sequence[Sample | None]) -> float | None:
    """An island with a single solution is compared with the best members of the next few."""
    sample = samples[island]
    if not sample or sample.coordinates is None or sample.diversity is not None:
        return sample and sample.diversity
    following = (samples[(island + step) % len(samples)] for step in range(1, min(len(samples), 1 + _MOST_COMPARED)))
    bests = (other.coordinates for other in following if other and other.coordinates is not None)
    others = [coordinates for coordinates in bests if coordinates.shape == sample.coordinates.shape]
    return distance(sample.coordinates, np.array(others)) if others else None

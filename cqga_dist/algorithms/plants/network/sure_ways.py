"""What lets any order of jobs become a plan: lineups with which each chain surely runs, and a list of fixed work."""

import itertools
import math
import random
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.plants.network.decoder import MANY_PASSES, decode, overrun_of_chains
from cqga_dist.algorithms.plants.network.model import JOINS_WITHOUT_DELAY, NONE, STAYS_OUT, Floor, free_choices
from cqga_dist.algorithms.plants.network.tables import NetworkTables
from cqga_dist.errors import InputError
from cqga_dist.model.checks.feasibility import job_in_words
from cqga_dist.model.time.calendars import FOREVER
from cqga_dist.options import Option

_MOST_LINEUPS = 300  # that are tried for one chain
_MOST_PLACINGS = 60_000
_MOST_LISTS = 300


class NoWay(InputError):
    """If work with a latest start is the cause, it names the `operations` of the chain that did not fit."""

    def __init__(self, text: str, operations: np.ndarray | None = None) -> None:
        super().__init__(text)
        self.operations = operations


class SureWays(NamedTuple):
    """The `leading` chains have a latest start, or come before one that has. They are placed first, in this order."""

    leading: np.ndarray
    choices: np.ndarray


class _Trials:
    def __init__(self, tables: NetworkTables) -> None:
        self._tables = tables
        self._model = tables.model
        self._decoding = tables.new_decoding(names_holders=False)
        self._random = random.Random(0)
        self.choices = free_choices(tables.network.operations)
        self.placings = 0

    def floor_with(self, floor: Floor, chain: int, joins: int, is_greedy: bool = True) -> Floor | None:
        """With the first lineups that keep the chain's limits, which are noted in `choices`."""
        decoding = self._decoding
        steps = slice(self._model.chains["first"][chain], self._model.chains["stop"][chain])
        decoding.choices["joins"][steps] = joins
        order = np.array([chain], INDEX)
        for lineups in itertools.chain([NONE] * is_greedy, self._lineups(steps)):
            trial = floor.copy()
            decoding.choices["lineup"][steps] = lineups
            decode(self._model, trial, decoding, order, 0, 1, MANY_PASSES)
            self.placings += 1
            if not overrun_of_chains(self._model, decoding.placed, order):
                self.choices["lineup"][steps] = decoding.placed["lineup"][steps]
                self.choices["joins"][steps] = joins
                return trial
        return None

    def _lineups(self, steps: slice) -> Iterator[tuple[int, ...]]:
        options = [self._tables.network.lineups.of(operation) for operation in range(steps.start, steps.stop)]
        if math.prod(map(len, options)) <= _MOST_LINEUPS:
            every = list(itertools.product(*options))
            yield from self._random.sample(every, len(every))
        else:
            yield from (tuple(map(self._random.choice, options)) for _ in range(_MOST_LINEUPS))

    def forget(self) -> None:
        self._decoding.placed["end"] = 0
        self._decoding.placed["passes_on"] = 0
        self._decoding.placed["oven"] = NONE


def sure_ways(tables: NetworkTables) -> SureWays:
    """Refuses a network for which none are found."""
    chains = tables.model.chains
    trials = _Trials(tables)
    deadlines = _deadlines(tables)
    empty = tables.new_floor()
    for chain in np.flatnonzero((chains["stop"] > chains["first"] + 1) & (deadlines == FOREVER)).tolist():
        if trials.floor_with(empty, chain, STAYS_OUT) is None:
            raise NoWay(
                f"{job_in_words(tables.network, chains['first'][chain])}: no way was found for it to keep its longest "
                "waits, given its set-ups, its overlaps and the hours of all that it holds. Allow longer waits, with "
                f"{Option.RULE} buffered or in the column of waits"
            )
    trials.forget()
    return SureWays(_leading(tables, trials, deadlines), trials.choices)


def _deadlines(tables: NetworkTables) -> np.ndarray:
    """For each chain, roughly its latest start. It is FOREVER for one that no fixed start binds."""
    network = tables.network
    operations = tables.model.operations
    latest = operations["latest"].copy()
    if (latest < FOREVER).any():
        shortest = network.shortest_times
        for tied in np.flatnonzero((operations["wait"] < FOREVER) & network.follows).tolist():
            latest[tied] = min(latest[tied], latest[tied - 1] + shortest[tied - 1] + operations["wait"][tied])
    return _before_their_targets(tables, np.minimum.reduceat(latest, tables.model.chains["first"]))


def _before_their_targets(tables: NetworkTables, keys: np.ndarray) -> np.ndarray:
    sources, targets = tables.arc_pairs.T
    keys = keys.copy()
    while (is_wrong := (keys[sources] >= keys[targets]) & (keys[targets] < FOREVER)).any():
        np.minimum.at(keys, sources[is_wrong], keys[targets[is_wrong]] - 1)
    return keys


def _leading(tables: NetworkTables, trials: _Trials, deadlines: np.ndarray) -> np.ndarray:
    """The most urgent come first. A chain that does not fit is tried earlier, and later lists vary their lineups."""
    bound = np.flatnonzero(deadlines < FOREVER)
    order = bound[np.argsort(deadlines[bound], kind="stable")]
    dice = random.Random(0)
    trials.placings = 0
    failed: list[int] = []
    while len(failed) < _MOST_LISTS and trials.placings < _MOST_PLACINGS:
        floor: Floor | None = tables.new_floor()
        position = 0
        while floor is not None and position < len(order):
            is_greedy = not failed or dice.random() < 0.7
            floor = trials.floor_with(floor, int(order[position]), JOINS_WITHOUT_DELAY, is_greedy)
            position += 1
        if floor is not None:
            return order.astype(INDEX)
        failed.append(order[position - 1])
        keys = np.full(len(deadlines), FOREVER)
        keys[order] = 2 * np.arange(len(order))
        keys[failed[-1]] = 2 * dice.randrange(position) - 1
        order = order[np.argsort(_before_their_targets(tables, keys)[order], kind="stable")]
    operations = np.flatnonzero(tables.chain_of_operation == failed[0])
    raise NoWay(
        f"{job_in_words(tables.network, operations[0])}: no way was found for it to start when it must, as work that "
        "is under way or pinned does. Other such work holds its machine, its people or its tools then, or the steps "
        "before or after it cannot keep up",
        operations,
    )

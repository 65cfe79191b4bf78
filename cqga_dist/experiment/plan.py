"""A sweep's plan: which runs there are, their identity, and their order."""

import dataclasses
import hashlib
import json
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.parameters import Value, as_text
from cqga_dist.engines.backlog import Job, Work
from cqga_dist.errors import InputError, require_whole
from cqga_dist.experiment.budget import Budget
from cqga_dist.islands.spec import MAX_PAIRS, MAX_SEED, RunSpec, StopRule
from cqga_dist.problem.instance import Instance

MAX_RUNS = 10_000_000


@dataclass(frozen=True)
class Cell:
    """The replications of one configuration on one instance. Folders store these, so fields are fixed."""

    instance: str
    digest: str
    algorithm: str
    config: str
    params: dict[str, Value]
    pairs: int
    seed: int
    replications: int

    def key(self) -> str:
        return json.dumps(
            [self.instance, self.digest, self.algorithm, self.params, self.pairs, self.seed], sort_keys=True
        )

    def run_ids(self, budget: Budget) -> Iterator[str]:
        prefix = f"{self.key()} {budget.name} "
        for replication in range(self.replications):
            yield hashlib.sha256(f"{prefix}{replication}".encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Setup:
    """An algorithm with checked parameters, for one instance."""

    instance: Instance
    algorithm: registry.Algorithm
    parameters: Any
    pairs: int

    @property
    def spaces(self) -> int:
        return self.algorithm.spaces(self.pairs)

    @property
    def space_bytes(self) -> int:
        return self.algorithm.memory_bytes(self.instance.jobs, self.parameters)

    @property
    def generation_seconds(self) -> float:
        return self.spaces * self.algorithm.generation_seconds(self.instance.jobs, self.parameters)

    @property
    def label(self) -> str:
        """The algorithm's name, then whatever differs from its defaults."""
        values = dataclasses.asdict(self.parameters)
        try:
            defaults = dataclasses.asdict(self.algorithm.parameters({}, self.instance.jobs))
        except InputError:
            defaults = {}
        changed = [f"{name}={as_text(value)}" for name, value in values.items() if value != defaults.get(name)]
        return " ".join([self.algorithm.name, *changed, *[f"pairs={self.pairs}"] * (self.pairs > 1)])

    def cell(self, seed: int, replications: int) -> Cell:
        name, params = self.algorithm.name, dataclasses.asdict(self.parameters)
        return Cell(self.instance.name, self.instance.digest, name, self.label, params, self.pairs, seed, replications)

    def seconds(self, stop: StopRule) -> float:
        return stop.cpu_seconds or stop.wall_seconds or ((stop.generations or 0) + 1) * self.generation_seconds

    def job(self, run_id: str, seed: int, replication: int, stop: StopRule) -> Job:
        params = dataclasses.asdict(self.parameters)
        spec = RunSpec(run_id, self.instance, self.algorithm.name, params, self.pairs, seed, replication, stop)
        return Job(spec, self.seconds(stop), self.space_bytes)


def make_setups(
    instances: Sequence[Instance], algorithms: Sequence[str], settings: Mapping[str, list[object]], pairs: int
) -> list[Setup]:
    require_whole("pairs", pairs, 1, MAX_PAIRS)
    found = [registry.find(name) for name in algorithms]
    if not found:
        raise InputError("no algorithm is given")
    if pairs > 1 and not any(algorithm.has_spaces for algorithm in found):
        raise InputError(f"{found[0].name} has no spaces, so it takes no pairs; cqga and cqga-plus do")
    return [
        Setup(instance, algorithm, algorithm.parameters(own, instance.jobs), int(pairs) if algorithm.has_spaces else 1)
        for algorithm, own in registry.grid(found, settings)
        for instance in instances
    ]


class Plan:
    def __init__(self, setups: Sequence[Setup], replications: int, seed: int, budget: Budget) -> None:
        require_whole("replications", replications, 1, MAX_RUNS)
        require_whole("the seed", seed, 0, MAX_SEED)
        self.budget, self.replications = budget, int(replications)
        cells = ((setup, setup.cell(int(seed), self.replications)) for setup in setups)
        distinct = {cell.key(): (setup, cell) for setup, cell in cells}.values()
        # Runs of one shape stay together, so that actors are reused; within a shape, the longest go first.
        self.entries = sorted(distinct, key=lambda entry: (-entry[0].spaces, -self.seconds(entry[0])))
        self.runs = len(self.entries) * self.replications
        if self.runs > MAX_RUNS:
            raise InputError(f"{self.runs:,} runs is past the limit of {MAX_RUNS:,} a sweep")
        self.instances = {setup.instance.name: setup.instance for setup in setups}

    def seconds(self, setup: Setup) -> float:
        return setup.seconds(self.budget.stop_rule(setup.instance, None, setup.algorithm.proves))

    def remaining(self, done: Container[str]) -> list[tuple[Setup, int]]:
        """Each setup that has runs to do, with their number."""
        counts = (
            (setup, sum(run_id not in done for run_id in cell.run_ids(self.budget))) for setup, cell in self.entries
        )
        return [(setup, count) for setup, count in counts if count]

    def work(self, remaining: Sequence[tuple[Setup, int]]) -> Work:
        return Work(
            runs=sum(count for _, count in remaining),
            spaces=sum(setup.spaces * count for setup, count in remaining),
            seconds=sum(self.seconds(setup) * count for setup, count in remaining),
        )

    def jobs(self, done: Container[str], optima: Mapping[str, int]) -> Iterator[tuple[Job, Cell]]:
        for setup, cell in self.entries:
            stop = self.budget.stop_rule(setup.instance, optima.get(cell.instance), setup.algorithm.proves)
            for replication, run_id in enumerate(cell.run_ids(self.budget)):
                if run_id not in done:
                    yield setup.job(run_id, cell.seed, replication, stop), cell

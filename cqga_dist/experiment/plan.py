"""A sweep's plan: which runs there are, and their order."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from cqga_dist.engines.backlog import PlannedRun, Work
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import InputError, require_whole
from cqga_dist.experiment.cells import Cell, agree
from cqga_dist.experiment.stamp import Stamp
from cqga_dist.islands.spec import MAX_SEED

MAX_RUNS = 10_000_000


class Plan:
    def __init__(self, setups: Sequence[Setup], replications: int, seed: int, stamp: Stamp) -> None:
        require_whole("replications", replications, 1, MAX_RUNS)
        require_whole("the seed", seed, 0, MAX_SEED)
        self.stamp = stamp
        self.budget = stamp.budget
        self.replications = int(replications)
        cells = ((setup, Cell.of(setup, int(seed), self.replications)) for setup in setups)
        distinct = {cell.key(): (setup, cell) for setup, cell in cells}.values()
        # Runs of one shape stay together, so that actors are reused; within a shape, the longest go first.
        self.entries = sorted(distinct, key=lambda entry: (-entry[0].spaces, -self.seconds(entry[0])))
        self.runs = len(self.entries) * self.replications
        if self.runs > MAX_RUNS:
            raise InputError(f"{self.runs:,} runs is past the limit of {MAX_RUNS:,} a sweep")
        # One case stands for an instance, whatever the problem's parameters.
        self.instances = {setup.case.name: setup.case for setup in setups}
        for setup in setups:
            setup.check_budget(self.budget.evaluations)

    @property
    def setups(self) -> list[Setup]:
        return [setup for setup, _ in self.entries]

    def keep_ids_of(self, stored: Iterable[Cell]) -> None:
        """Go on under a folder's run ids where a user's algorithm has gained a parameter since."""
        known = defaultdict(list)
        for cell in stored:
            known[cell.instance_label, cell.config, cell.seed].append(cell.params)
        for index, (setup, cell) in enumerate(self.entries):
            earlier = (
                params for params in known[cell.instance_label, cell.config, cell.seed] if agree(params, cell.params)
            )
            self.entries[index] = setup, replace(cell, params=next(earlier, cell.params))

    def seconds(self, setup: Setup) -> float:
        return setup.seconds(self.budget.stop_rule(setup.case, None, setup.algorithm.proves))

    def remaining(self, done: Container[str]) -> list[tuple[Setup, int]]:
        """Each setup that has runs to do, with their number."""
        counts = (
            (setup, sum(run_id not in done for run_id in cell.run_ids(self.stamp))) for setup, cell in self.entries
        )
        return [(setup, count) for setup, count in counts if count]

    def work(self, remaining: Sequence[tuple[Setup, int]]) -> Work:
        return Work(
            runs=sum(count for _, count in remaining),
            spaces=sum(setup.spaces * count for setup, count in remaining),
            seconds=sum(self.seconds(setup) * count for setup, count in remaining),
        )

    def planned_runs(self, done: Container[str], optima: Mapping[str, float]) -> Iterator[tuple[PlannedRun, Cell]]:
        for setup, cell in self.entries:
            stop = self.budget.stop_rule(setup.case, optima.get(cell.instance), setup.algorithm.proves)
            for replication, run_id in enumerate(cell.run_ids(self.stamp)):
                if run_id not in done:
                    yield setup.planned_run(run_id, cell.seed, replication, stop, is_recorded=True), cell

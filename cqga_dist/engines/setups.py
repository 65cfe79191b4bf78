"""`Setup`: an algorithm with checked parameters on one instance, from which an engine's runs are made."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.parameters import Value, as_text
from cqga_dist.engines.backlog import PlannedRun
from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import MAX_PAIRS, RunSpec, StopRule
from cqga_dist.problem.instance import Instance
from cqga_dist.problem.variant import Variant, form_of


@dataclass(frozen=True)
class Setup:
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
    def params(self) -> dict[str, Value]:
        return dataclasses.asdict(self.parameters)

    @property
    def changed(self) -> dict[str, Value]:
        """The parameters that differ from their defaults."""
        try:
            defaults = dataclasses.asdict(self.algorithm.parameters({}, self.instance.jobs))
        except InputError:
            defaults = {}
        return {name: value for name, value in self.params.items() if value != defaults.get(name)}

    @property
    def label(self) -> str:
        words = [self.algorithm.name, *(f"{name}={as_text(value)}" for name, value in self.changed.items())]
        if self.pairs > 1:
            words.append(f"pairs={self.pairs}")
        return " ".join(words)

    def seconds(self, stop: StopRule) -> float:
        if self.algorithm.only_constructs:
            return self.generation_seconds
        return stop.cpu_seconds or stop.wall_seconds or ((stop.generations or 0) + 1) * self.generation_seconds

    def planned_run(self, run_id: str, seed: int, replication: int, stop: StopRule) -> PlannedRun:
        variant, name = self.algorithm.variant, self.algorithm.name
        if self.algorithm.only_constructs:
            stop = StopRule(generations=0, optimum=stop.optimum)
        spec = RunSpec(run_id, self.instance, variant, name, self.params, self.pairs, seed, replication, stop)
        return PlannedRun(spec, self.seconds(stop), self.space_bytes)


def make_setups(
    instances: Sequence[Instance],
    variant: Variant,
    algorithms: Sequence[str],
    settings: Mapping[str, list[object]],
    pairs: int,
) -> list[Setup]:
    require_whole("pairs", pairs, 1, MAX_PAIRS)
    forms = {instance: form_of(instance.terms, instance.machines, variant) for instance in instances}
    found = [registry.find(name, variant, form) for name in algorithms for form in dict.fromkeys(forms.values())]
    if not found:
        raise InputError("no algorithm is given")
    if pairs > 1 and not any(algorithm.has_spaces for algorithm in found):
        raise InputError(f"{found[0].name} has no spaces, so it takes no pairs; cqga and cqga-plus do")
    return [
        Setup(instance, algorithm, algorithm.parameters(own, instance.jobs), int(pairs) if algorithm.has_spaces else 1)
        for algorithm, own in registry.grid(found, settings)
        for instance in instances
        if forms[instance] is algorithm.form
    ]

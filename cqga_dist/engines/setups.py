"""`Setup`: an algorithm with checked parameters on one instance, from which an engine's runs are made."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from cqga_dist.algorithms import registry, users
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.lifetime import Lifetime
from cqga_dist.algorithms.shared.parameters import Value, as_text
from cqga_dist.engines.backlog import PlannedRun
from cqga_dist.errors import InputError, require_whole
from cqga_dist.islands.spec import MAX_PAIRS, Migration, RunSpec, StopRule
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import Variant, form_of
from cqga_dist.options import Option

WHO_HAS_ISLANDS = (
    "cqga, cqga-plus, vns, tmiig and ig run as islands, and so does your own search if it has adopt(order)"
)
_COOPERATION = parameters.names(Cooperation)
_EXCHANGE = parameters.names(ExchangeParameters)
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Setup:
    """`islands` is set where a search without spaces of its own runs as islands."""

    instance: Instance
    algorithm: registry.Algorithm
    parameters: Any
    pairs: int
    islands: Cooperation | None = None

    @property
    def spaces(self) -> int:
        return 2 * self.pairs if self.algorithm.has_spaces or self.islands else 1

    @property
    def cooperation(self) -> Cooperation | None:
        if isinstance(self.parameters, Cooperation):
            return Cooperation(**{name: getattr(self.parameters, name) for name in _COOPERATION})
        return self.islands

    @property
    def exchange(self) -> ExchangeParameters | None:
        if not isinstance(self.parameters, ExchangeParameters):
            return None
        return ExchangeParameters(**{name: getattr(self.parameters, name) for name in _EXCHANGE})

    @property
    def steps(self) -> int:
        """Of a search, in one generation."""
        return islands_choice.steps if (islands_choice := self.cooperation or self.exchange) else 1

    @property
    def space_bytes(self) -> int:
        return self.algorithm.memory_bytes(self.instance.jobs, self.parameters)

    @property
    def generation_seconds(self) -> float:
        return self.spaces * self.steps * self.algorithm.generation_seconds(self.instance.jobs, self.parameters)

    @property
    def params(self) -> dict[str, Value]:
        return dataclasses.asdict(self.parameters) | (dataclasses.asdict(self.islands) if self.islands else {})

    @property
    def changed(self) -> dict[str, Value]:
        """The parameters that differ from their defaults."""
        try:
            defaults = dataclasses.asdict(self.algorithm.parameters({}, self.instance.jobs))
        except InputError:
            defaults = {}
        defaults |= dataclasses.asdict(Cooperation()) if self.islands else {}
        return {name: value for name, value in self.params.items() if value != defaults.get(name)}

    @property
    def label(self) -> str:
        words = [self.algorithm.name, *(f"{name}={as_text(value)}" for name, value in self.changed.items())]
        if self.pairs > 1 or self.islands:
            words.append(f"pairs={self.pairs}")
        return " ".join(words)

    def seconds(self, stop: StopRule) -> float:
        if self.algorithm.only_constructs:
            return self.generation_seconds
        return stop.cpu_seconds or stop.wall_seconds or ((stop.generations or 0) + 1) * self.generation_seconds

    def planned_run(self, run_id: str, seed: int, replication: int, stop: StopRule) -> PlannedRun:
        if self.algorithm.only_constructs:
            stop = StopRule(generations=0, wall_seconds=stop.wall_seconds, optimum=stop.optimum)
        changed_from = self.parameters
        migration = (
            Migration(changed_from.migration, changed_from.ring_interval, changed_from.topology)
            if self.algorithm.has_spaces
            else None
        )
        spec = RunSpec(
            run_id=run_id,
            instance=self.instance,
            variant=self.algorithm.variant,
            algorithm=self.algorithm.name,
            params=dataclasses.asdict(changed_from),
            pairs=self.pairs,
            seed=seed,
            replication=replication,
            stop=stop,
            spaces=self.spaces,
            cooperation=self.cooperation,
            migration=migration,
            packed_class=users.packed(self.algorithm.name, self.algorithm.factory),
            exchange=self.exchange,
            has_lifetime=isinstance(changed_from, Lifetime),
        )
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
    beside_spaces = any(algorithm.has_spaces for algorithm in found)
    if pairs > 1 and not beside_spaces and not any(algorithm.adopts for algorithm in found):
        raise InputError(f"{found[0].name} has no spaces, so it takes no pairs. {WHO_HAS_ISLANDS}")
    setups = [
        _setup(instance, algorithm, grid_point, int(pairs), beside_spaces)
        for algorithm, grid_point in registry.grid(found, settings)
        for instance in instances
        if forms[instance] is algorithm.form
    ]
    if pairs > 1 and (alone := {setup.label: None for setup in setups if setup.algorithm.adopts and not setup.islands}):
        log.info(
            f"Beside cqga or cqga-plus, %s runs alone. For islands of it, add {Option.SET} replace=worst.",
            next(iter(alone)),
        )
    return setups


def _setup(
    instance: Instance, algorithm: registry.Algorithm, settings: dict[str, object], pairs: int, beside_spaces: bool
) -> Setup:
    names = parameters.names(algorithm.parameter_class)
    chosen = algorithm.parameters({name: settings[name] for name in settings if name in names}, instance.jobs)
    if algorithm.has_spaces:
        return Setup(instance, algorithm, chosen, pairs)
    cooperation = {name: settings[name] for name in settings if name not in names}
    # As released, `pairs` alone leaves the searches of a mixed sweep as they are.
    if not algorithm.adopts or not (cooperation or (pairs > 1 and not beside_spaces)):
        return Setup(instance, algorithm, chosen, 1)
    if taken := [name for name in names if name in _COOPERATION]:
        raise InputError(f"islands have a parameter {taken[0]}, and so has {algorithm.name}. Rename its parameter")
    return Setup(instance, algorithm, chosen, pairs, parameters.build(Cooperation, cooperation))

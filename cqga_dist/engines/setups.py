"""`Setup`: a configuration with checked parameters on one case, from which an engine's runs are made."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from cqga_dist.algorithms import users
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.cooperation import Archipelago, Cooperation
from cqga_dist.algorithms.shared.gene_pool import ExchangeParameters
from cqga_dist.algorithms.shared.lifetime import Lifetime
from cqga_dist.algorithms.shared.parameters import Value, as_text
from cqga_dist.algorithms.shared.windows import WINDOW_PARAMETERS, OnlyWindows, WindowChoice, has_windows
from cqga_dist.engines.backlog import PlannedRun
from cqga_dist.errors import InputError
from cqga_dist.islands.spec import Migration, RunSpec, SearchSpec, StopRule
from cqga_dist.islands.warm_up import SCENARIO_COSTS, Rehearsal, draws_scenarios, rehearsal_of
from cqga_dist.model.instance import Instance
from cqga_dist.problems.case import Case
from cqga_dist.text import counted

COOPERATION = parameters.names(Cooperation)
ARCHIPELAGO = parameters.names(Archipelago)
_EXCHANGE = parameters.names(ExchangeParameters)
# Our spaces' parameters that speak of other spaces. In an archipelago they have no meaning.
_OF_PAIRS = {*COOPERATION, "ring_interval", "migration", "competition", "lifetime", "exchange", "builders"} - {"steps"}
_OF_PAIRS |= set(WINDOW_PARAMETERS)
_LONGEST_TOPOLOGY = 40
# Nothing is known of a user's problem, of which each island has a copy. This keeps its batches to a few runs.
_BYTES_A_USERS_PROBLEM = 24_000_000
# For estimates alone.
_SECONDS_AN_EVALUATION = 2e-6
_SECONDS_A_USERS_EVALUATION = 1e-4


@dataclass(frozen=True)
class Setup:
    """A lone search, or pairs. `islands` is set where a search without spaces of its own runs as pairs.

    `kept_defaults` are those that a folder's labels go by, where a user has edited them since.
    """

    case: Case
    algorithm: Algorithm
    parameters: Any
    pairs: int
    islands: Cooperation | None = None
    kept_defaults: Mapping[str, Value] = field(default_factory=dict, kw_only=True)

    @property
    def instance(self) -> Instance:
        assert self.case.shop
        return self.case.shop

    @property
    def name(self) -> str:
        """What rows have as their `algorithm`."""
        return self.algorithm.name

    @property
    def searches(self) -> Sequence[tuple[Algorithm, Any]]:
        """Each algorithm with its parameters."""
        return [(self.algorithm, self.parameters)]

    @property
    def spaces(self) -> int:
        return 2 * self.pairs if self.algorithm.has_spaces or self.islands else 1

    @property
    def cooperation(self) -> Cooperation | None:
        if isinstance(self.parameters, Cooperation):
            return Cooperation(**{name: getattr(self.parameters, name) for name in COOPERATION})
        return self.islands

    @property
    def exchange(self) -> ExchangeParameters | None:
        if not isinstance(self.parameters, ExchangeParameters):
            return None
        return ExchangeParameters(**{name: getattr(self.parameters, name) for name in _EXCHANGE})

    @property
    def has_windows(self) -> bool:
        return has_windows(self.parameters)

    @property
    def steps(self) -> int:
        """Of a search, in one generation."""
        islands_choice = self.parameters if self.has_windows else self.cooperation or self.exchange
        return islands_choice.steps if islands_choice else 1

    @property
    def space_bytes(self) -> int:
        of_the_problem = _BYTES_A_USERS_PROBLEM if self.case.users_class else 0
        return of_the_problem + max(
            algorithm.memory_bytes(self.case.size, chosen) * self._genes_a_job(algorithm, chosen)
            for algorithm, chosen in self.searches
        )

    @property
    def generation_seconds(self) -> float:
        seconds = max(algorithm.generation_seconds(self.case.size, chosen) for algorithm, chosen in self.searches)
        return self.spaces * self.steps * seconds

    @property
    def rehearsals(self) -> list[Rehearsal | None]:
        shop = self.case.shop
        rehearsals = [rehearsal_of(algorithm, shop, dataclasses.asdict(chosen)) for algorithm, chosen in self.searches]
        return rehearsals + [SCENARIO_COSTS] * draws_scenarios(self.algorithm, shop)

    @property
    def params(self) -> dict[str, Value]:
        return dataclasses.asdict(self.parameters) | (dataclasses.asdict(self.islands) if self.islands else {})

    @property
    def defaults(self) -> dict[str, Value]:
        return _defaults_of(self.algorithm, self.case) | (dataclasses.asdict(Cooperation()) if self.islands else {})

    @property
    def users_defaults(self) -> dict[str, Value]:
        return _users_defaults_of(self.algorithm, self.case)

    @property
    def changed(self) -> dict[str, Value]:
        """The parameters that differ from their defaults."""
        defaults = self.defaults | dict(self.kept_defaults)
        return {name: value for name, value in self.params.items() if value != defaults.get(name)}

    @property
    def params_in_ids(self) -> dict[str, Value]:
        # Islands of a search differ from the search alone by having these parameters at all.
        always = {*self.changed, *(COOPERATION if self.islands else ())}
        return {
            name: value
            for name, value in self.params.items()
            if name in always or self.algorithm.always_in_run_id(name)
        }

    @property
    def label(self) -> str:
        words = [self.name, *(f"{name}={as_text(value)}" for name, value in self.changed.items())]
        if self.pairs > 1 or self.islands:
            words.append(f"pairs={self.pairs}")
        return " ".join(words)

    def seconds(self, stop: StopRule) -> float:
        if self._only_constructs:
            return self.generation_seconds
        if stop.evaluations and stop.generations is None:
            return stop.evaluations * (
                _SECONDS_A_USERS_EVALUATION if self.case.params is not None else _SECONDS_AN_EVALUATION
            )
        return stop.cpu_seconds or stop.wall_seconds or ((stop.generations or 0) + 1) * self.generation_seconds

    def check_budget(self, evaluations: int | None) -> None:
        if evaluations is not None and evaluations < self.spaces:
            raise InputError(f"{self.label} has {counted(self.spaces, 'island')}, so it needs as many evaluations")

    def planned_run(
        self, run_id: str, seed: int, replication: int, stop: StopRule, is_recorded: bool = False
    ) -> PlannedRun:
        if self._only_constructs:
            stop = dataclasses.replace(stop, generations=0)
        spec = RunSpec(
            run_id=run_id,
            case=self.case,
            stop=stop,
            seed=seed,
            replication=replication,
            is_recorded=is_recorded,
            **self._of_every_run,
            **self._exchanges,
        )
        return PlannedRun(spec, self.seconds(stop), self.space_bytes)

    @property
    def _only_constructs(self) -> bool:
        return all(algorithm.only_constructs for algorithm, _ in self.searches)

    @cached_property
    def _of_every_run(self) -> dict[str, Any]:
        searches = tuple(
            SearchSpec(algorithm.name, dataclasses.asdict(chosen), users.packed(algorithm.name, algorithm.factory))
            for algorithm, chosen in self.searches
        )
        return {
            "algorithm": self.name,
            "params": self.params,
            "searches": searches,
            "pairs": self.pairs,
            "spaces": self.spaces,
        }

    @cached_property
    def _exchanges(self) -> dict[str, Any]:
        chosen = self.parameters
        has_spaces = self.algorithm.has_spaces
        if isinstance(chosen, OnlyWindows):
            return {"has_windows": True}
        return {
            "cooperation": self.cooperation,
            "migration": Migration(chosen.migration, chosen.ring_interval, chosen.topology) if has_spaces else None,
            "exchange": self.exchange,
            "has_lifetime": isinstance(chosen, Lifetime) and not (has_spaces and isinstance(chosen, WindowChoice)),
            "has_windows": has_spaces and self.has_windows,
        }

    def _genes_a_job(self, algorithm: Algorithm, chosen: Any) -> int:
        if not algorithm.lists_operations(chosen):
            return 1
        routes = self.instance.terms.routes
        return int(routes.steps.max()) if routes else self.instance.machines


@dataclass(frozen=True)
class ArchipelagoSetup(Setup):
    """Its islands take the `members` in turn. `algorithm` and `parameters` are the first one's."""

    members: Sequence[tuple[Algorithm, Any]] = ()
    archipelago: Archipelago = field(default_factory=Archipelago)

    @property
    def name(self) -> str:
        return "+".join(algorithm.name for algorithm, _ in self.members)

    @property
    def searches(self) -> Sequence[tuple[Algorithm, Any]]:
        return self.members

    @property
    def spaces(self) -> int:
        return self.archipelago.islands

    @property
    def cooperation(self) -> None:
        return None

    @property
    def params(self) -> dict[str, Value]:
        return self._flat([dataclasses.asdict(chosen) for _, chosen in self.members], self.archipelago)

    @property
    def defaults(self) -> dict[str, Value]:
        return self._flat([_defaults_of(algorithm, self.case) for algorithm, _ in self.members], Archipelago())

    @property
    def users_defaults(self) -> dict[str, Value]:
        flat = self._flat([_users_defaults_of(algorithm, self.case) for algorithm, _ in self.members], Archipelago())
        return {name: value for name, value in flat.items() if name not in ARCHIPELAGO}

    @property
    def params_in_ids(self) -> dict[str, Value]:
        always = [
            {name: value for name, value in dataclasses.asdict(chosen).items() if algorithm.always_in_run_id(name)}
            for algorithm, chosen in self.members
        ]
        return self._flat(always, self.archipelago) | self.changed

    @property
    def label(self) -> str:
        shown = {name: value for name, value in self.changed.items() if name != "islands"} | {"islands": self.spaces}
        if len(graph := str(shown.get("topology", ""))) > _LONGEST_TOPOLOGY:
            shown["topology"] = f"graph-{hashlib.sha256(graph.encode()).hexdigest()[:6]}"
        elif graph:
            shown["topology"] = graph.replace(" ", ";")
        return " ".join([self.name, *(f"{name}={as_text(value)}" for name, value in shown.items())])

    @cached_property
    def _exchanges(self) -> dict[str, Any]:
        competitors = (
            algorithm.name == "cqga" or callable(getattr(algorithm.factory, "compete", None))
            for algorithm, _ in self.members
        )
        competes = self.archipelago.competition and self.spaces > 1 and any(competitors)
        return {"archipelago": self.archipelago, "competes": competes}

    def _flat(self, of_members: Sequence[Mapping[str, Value]], archipelago: Archipelago) -> dict[str, Value]:
        """A member's parameter has that member's number before its name, unless there is no doubt."""
        flat = {}
        for number, ((algorithm, _), params) in enumerate(zip(self.members, of_members, strict=True)):
            for name in names_in_an_archipelago(algorithm):
                if name in params:
                    flat[name if len(self.members) == 1 and name not in ARCHIPELAGO else f"{number}.{name}"] = params[
                        name
                    ]
        return flat | dataclasses.asdict(archipelago)


def names_in_an_archipelago(algorithm: Algorithm) -> list[str]:
    names = parameters.names(algorithm.parameter_class)
    return [name for name in names if not (algorithm.built_in and name in _OF_PAIRS)]


def _defaults_of(algorithm: Algorithm, case: Case) -> dict[str, Value]:
    try:
        return dataclasses.asdict(algorithm.parameters({}, case.size))
    except InputError:
        return {}


def _users_defaults_of(algorithm: Algorithm, case: Case) -> dict[str, Value]:
    is_fixed = not algorithm.built_in and not hasattr(algorithm.parameter_class, "for_jobs")
    return _defaults_of(algorithm, case) if is_fixed else {}

"""Algorithms by name: the built-in ones, and users' classes as `package.module:Name`."""

import importlib
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

from cqga_dist.algorithms import users
from cqga_dist.algorithms.shared import parameters
from cqga_dist.algorithms.shared.cooperation import Cooperation
from cqga_dist.algorithms.shared.windows import has_windows
from cqga_dist.errors import InputError, unknown
from cqga_dist.model.terms import NO_TERMS
from cqga_dist.model.variant import (
    BLACK_BOX_FORMS,
    LINE_FORMS,
    NO_WAIT_MAKESPAN,
    PLANT_FORMS,
    USERS_VARIANT,
    Form,
    Variant,
    form_of,
)
from cqga_dist.options import Option


class Kind(Enum):
    ISLANDS = "pairs of spaces"
    SEARCH = "one search"
    CONSTRUCTION = "one order, and no search"
    PROOF = "one search with a `lower_bound`"


class BuiltIn(NamedTuple):
    """A class that serves one `form` of problem, or all with orders. Its `path` keeps numba out of a listing.

    `first_parameters` are those that it was released with, which its run ids hold. **Never add to them.** A later
    parameter enters an id only when it is not at its default, and that default must be the released behaviour.
    """

    name: str
    kind: Kind
    path: str
    first_parameters: str
    form: Form | None = None


_ISLAND = "r ring_interval quantum competition migration diversity"
_COOLING = "chain temperature final_temperature cooling"
_ANNEALING = "successors sorting depth shuffles insertions temperature cycle growth"
_RIVALRY = "contests ring_interval competition migration"
_CYCLES = f"temperature halvings cycle growth {_RIVALRY}"
_PLANS = (
    f"{_CYCLES} topology replace share interval slowing steps depth swaps whole_jobs machines any_machine far "
    "chain_far lingering lasting chain_lasting slack slack_weight ramp ramp_weight margin packing jobs_first beams"
)
_RELINKING = (
    "patience tenure spread mode_tenure thrift scatter members broods growth distance exchange topology ring_interval "
    "migration steps lifetime"
)
_CONTESTS = f"{_RIVALRY} topology replace share interval slowing steps"
_STAGES = (
    f"{_CONTESTS} rounds growth lifetime trials trying reheat width narrowing temperature halvings "
    "ordering ends order_halvings order_width order_temperature"
)
_BEAMS = f"{_CONTESTS} width beams growth foresight slope noise learning slack tolerance"
_SCENARIOS = (
    "temperature halvings scenarios doublings doubt visit whole_jobs swaps machines far window_width window_look_ahead "
    "window_price window_tolerance steps lifetime"
)
_NETWORKS = f"{_CONTESTS} temperature halvings cycle growth"
_CQGA = f"{_ISLAND} population rotation crossover mutation guide store"
_TABLE = (
    BuiltIn("cqga", Kind.ISLANDS, "cqga.black_box:BlackBoxSpace", _CQGA, Form.ORDERS),
    BuiltIn("cqga", Kind.ISLANDS, "cqga.space:CqgaSpace", _CQGA),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "tour.search.space:TourSpace",
        f"{_ISLAND} population observations successors rotation brood patience polish restart relaxation",
        Form.TOUR,
    ),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "flow_time.search.space:FlowTimeSpace",
        f"{_ANNEALING} {_RIVALRY}",
        Form.LATENCY,
    ),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "timed.search.space:TimedSpace",
        f"successors guided seams swaps compaction {_CYCLES}",
        Form.TIMED,
    ),
    BuiltIn("cqga-plus", Kind.ISLANDS, "lines.search.spaces:NoIdleSpace", f"removed {_CYCLES}", Form.NO_IDLE),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "lines.search.spaces:BufferedSpace",
        f"removed beams widening {_CYCLES}",
        Form.BUFFERED,
    ),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "lines.search.spaces:BlockingSpace",
        f"swaps short_blocks long_blocks beams widening {_CYCLES}",
        Form.BLOCKING,
    ),
    BuiltIn(
        "cqga-plus",
        Kind.ISLANDS,
        "lines.search.spaces:SumSpace",
        f"swaps compaction beams widening {_CYCLES}",
        Form.LINE_SUM,
    ),
    BuiltIn("cqga-plus", Kind.ISLANDS, "plants.search.space:PlantSpace", _PLANS, Form.PLANT),
    BuiltIn("cqga-plus", Kind.ISLANDS, "plants.job_shop.space:JobShopSpace", _RELINKING, Form.JOB_SHOP),
    BuiltIn("cqga-plus", Kind.ISLANDS, "plants.hybrid.space:HybridSpace", _STAGES, Form.HYBRID),
    BuiltIn("cqga-plus", Kind.ISLANDS, "plants.no_wait.space:NoWaitSpace", _BEAMS, Form.NO_WAIT_JOB_SHOP),
    BuiltIn("cqga-plus", Kind.ISLANDS, "plants.network.search.cycles:NetworkSpace", _NETWORKS, Form.NETWORK),
    BuiltIn("cqga-plus", Kind.ISLANDS, "scenarios.search.space:ScenarioSpace", _SCENARIOS, Form.SCENARIOS),
    *(BuiltIn("exact", Kind.PROOF, "plants.proof.solver:PlantProof", "proof", form) for form in PLANT_FORMS),
    BuiltIn("exact", Kind.PROOF, "tour.proof.solver:TourProof", "", Form.TOUR),
    BuiltIn("exact", Kind.PROOF, "flow_time.proof.solver:FlowTimeProof", "memory heuristic", Form.LATENCY),
    BuiltIn("exact", Kind.PROOF, "timed.proof.solver:TimedProof", "memory heuristic", Form.TIMED),
    *(BuiltIn("exact", Kind.PROOF, "lines.proof.solver:LineProof", "heuristic", form) for form in LINE_FORMS),
    BuiltIn("ga", Kind.SEARCH, "baselines.ga:Ga", "population crossover mutation patience"),
    BuiltIn("gasa", Kind.SEARCH, "baselines.gasa:Gasa", f"population mutation {_COOLING}"),
    BuiltIn("vns", Kind.SEARCH, "baselines.vns:Vns", "largest_shake block"),
    BuiltIn("hpso", Kind.SEARCH, "baselines.hpso:Hpso", f"particles inertia search_chance {_COOLING}"),
    BuiltIn("tmiig", Kind.SEARCH, "baselines.tmiig:Tmiig", "removed tenure temperature"),
    BuiltIn("neh", Kind.CONSTRUCTION, "baselines.neh:Neh", ""),
    BuiltIn("ig", Kind.SEARCH, "baselines.ig:Ig", "removed temperature"),
    BuiltIn("de", Kind.SEARCH, "baselines.de:De", "population weight crossover", Form.VECTORS),
)
_NAMES = tuple(dict.fromkeys(entry.name for entry in _TABLE))


def _entries_for(form: Form) -> list[BuiltIn]:
    has_orders = form not in (Form.VECTORS, Form.ANYTHING)
    return [entry for entry in _TABLE if entry.form is form or (entry.form is None and has_orders)]


def names_for(form: Form) -> tuple[str, ...]:
    return tuple(dict.fromkeys(entry.name for entry in _entries_for(form)))


# Those for shops.
BUILT_IN = names_for(Form.TOUR)


@dataclass(frozen=True)
class Algorithm:
    """An algorithm as it runs on one variant and form. `entry` is None for a user's."""

    name: str
    factory: Any
    variant: Variant
    form: Form
    entry: BuiltIn | None = None

    @property
    def built_in(self) -> bool:
        return self.entry is not None

    @property
    def has_spaces(self) -> bool:
        return self.entry is not None and self.entry.kind is Kind.ISLANDS

    @property
    def adopts(self) -> bool:
        """Whether it is a search that can take in an order, and so run as islands."""
        return callable(getattr(self.factory, "adopt", None))

    @property
    def wants_an_archipelago(self) -> bool:
        """Whether its islands are always an archipelago, as pairs would leave some of its methods uncalled."""
        if self.built_in:
            return self.form is Form.VECTORS
        return any(callable(getattr(self.factory, hook, None)) for hook in ("emigrants", "immigrate", "compete"))

    @property
    def proves(self) -> bool:
        return self.entry is not None and self.entry.kind is Kind.PROOF

    @property
    def only_constructs(self) -> bool:
        return self.entry is not None and self.entry.kind is Kind.CONSTRUCTION

    @property
    def is_baseline(self) -> bool:
        return self.entry is not None and self.entry.kind in (Kind.SEARCH, Kind.CONSTRUCTION)

    def factory_for(self, built: Any) -> Any:
        """What makes a space with these parameters."""
        if self.has_spaces and has_windows(built):
            return self.factory.with_windows
        return _built_in_class("cqga.operations:OperationSpace") if self.lists_operations(built) else self.factory

    def lists_operations(self, built: Any) -> bool:
        return self.built_in and getattr(built, "genes", None) == "operations"

    def always_in_run_id(self, parameter: str) -> bool:
        return self.entry is None or parameter in self.entry.first_parameters.split()

    @property
    def parameter_class(self) -> type:
        return getattr(self.factory, "Parameters", parameters.NoParameters)

    @property
    def parameter_names(self) -> list[str]:
        """Its own, and those that make islands of a search."""
        names = parameters.names(self.parameter_class)
        return list(dict.fromkeys(names + parameters.names(Cooperation))) if self.adopts else names

    def parameters(self, settings: Mapping[str, object], jobs: int) -> Any:
        """The checked parameters, with any that depend on the size filled in."""
        built = parameters.build(self.parameter_class, settings)
        return built.for_jobs(jobs) if hasattr(built, "for_jobs") else built

    def memory_bytes(self, jobs: int, built: Any) -> int:
        """What one space or search needs, with its copy of the delay matrix."""
        if hasattr(self.factory, "memory_bytes"):
            needed = self.factory.memory_bytes(jobs, built)
        else:
            needed = 32 * jobs * getattr(built, "population", getattr(built, "particles", 1)) if self.built_in else 0
        return needed + 8 * (jobs + 1) ** (1 if self.form is Form.VECTORS else 2)

    def generation_seconds(self, jobs: int, built: Any) -> float:
        """A rough time for one generation of one space, for estimates and to order work."""
        if hasattr(self.factory, "generation_seconds"):
            return self.factory.generation_seconds(jobs, built)
        return 1e-5 * jobs


def _built_in_class(path: str) -> type:
    module, attribute = path.split(":")
    return getattr(importlib.import_module(f"{__package__}.{module}"), attribute)


def find(name: str, variant: Variant = NO_WAIT_MAKESPAN, form: Form | None = None) -> Algorithm:
    """By default for a shop without constraints."""
    form = form or form_of(NO_TERMS, 1, variant)
    if ":" in name:
        found = users.users_class(name)
        users.require_support(name, found, variant, form)
        return Algorithm(name, found, variant, form)
    if name.lower() not in _NAMES:
        raise InputError(f"{unknown('algorithm', name, _NAMES)} Give your own as package.module:Name.")
    for entry in _entries_for(form):
        if entry.name == name.lower():
            return Algorithm(entry.name, _built_in_class(entry.path), variant, form, entry)
    if form not in BLACK_BOX_FORMS:
        raise InputError(f"{name} does not support {variant}")
    fitting = "".join(f"{name}, " for name in names_for(form))
    choices = f"{fitting}{'or ' if fitting else ''}your own search as package.module:Name"
    problem = f"a problem over {form.value}" if variant == USERS_VARIANT else "several objectives in a sweep"
    raise InputError(f"{name} does not run on {problem}. Give {Option.ALGORITHM} {choices}")

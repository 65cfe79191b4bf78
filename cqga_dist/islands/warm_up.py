"""Loading or compiling an algorithm's kernels before any run's clock starts, by a rehearsal on a small shop."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.lines.vector_format import FEWEST_LANES, VectorFormat, vector_format_of
from cqga_dist.algorithms.problems import problem_for
from cqga_dist.algorithms.registry import Algorithm
from cqga_dist.algorithms.shared.black_box import BlackBox
from cqga_dist.algorithms.shared.interface import Arrivals
from cqga_dist.catalogue.generate import small_plant, with_terms
from cqga_dist.catalogue.taillard import generate_times
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import Problem
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.variant import LINE_FORMS, PLANT_FORMS, USERS_VARIANT, Form, Variant, objective_of

Params = Mapping[str, Any] | None
# A shop on which `exact` needs every one of its kernels, for each form of problem.
_SHOP = {"jobs": 12, "machines": 10, "seed": 3}
_VARIANTS = {Form.TOUR: Variant(), Form.LATENCY: Variant("flow-time"), Form.TIMED: Variant("tardiness")}
# A line's sums share their kernels, but only some flow times have beam searches.
_SUM_WITH_BEAMS = Variant("flow-time", "buffered")
_SUM_WITHOUT_BEAMS = Variant("flow-time", "no-idle")


class Rehearsal(NamedTuple):
    """A short run of a built-in algorithm, which calls every kernel that it would call on a real shop."""

    algorithm: str
    variant: Variant
    vectors: VectorFormat | None = None
    settings: tuple[tuple[str, Any], ...] = ()
    plant_form: Form | None = None

    @property
    def name(self) -> str:
        settings = (f"{name}={value}" for name, value in self.settings)
        shop = (
            [self.plant_form.name.lower(), self.variant.objective]
            if self.plant_form
            else [self.variant.rule, self.variant.objective, *(self.vectors or ())]
        )
        return "-".join(map(str, [self.algorithm, *shop, *settings]))

    def find(self) -> Algorithm:
        return registry.find(self.algorithm, self.variant, self.plant_form)

    def problem(self) -> Problem:
        if self.plant_form:
            return problem_for(small_plant(self.plant_form), self.variant)
        if not (vectors := self.vectors):
            shop = with_terms(Instance("rehearsal", generate_times(**_SHOP)), 1)
            return problem_for(prepared(shop, self.variant), self.variant)
        times = generate_times(**_SHOP | ({"machines": vectors.lanes} if vectors.lanes > FEWEST_LANES else {})) % 8
        return Problem.from_times(times << {16: 0, 32: 12, 64: 32}[vectors.bits], self.variant)

    def run(self) -> None:
        algorithm = self.find()
        problem = self.problem()
        parameters = algorithm.parameters(dict(self.settings), problem.jobs)
        search = algorithm.factory_for(parameters)(problem, parameters, 0)
        if algorithm.has_spaces:
            best = search.report().best
            # A hybrid flow shop's first step only orders the jobs.
            for _ in range(2 if self.plant_form else 1):
                search.evolve(search.explore(Arrivals(best, (best, best), best)))
            if hasattr(search, "store"):
                search.store.displacement(1)
        else:
            for _ in range(100 if algorithm.proves else 1):
                search.step()


class _Displacement(BlackBox):
    def value(self, order: np.ndarray) -> float:
        return float(np.abs(order - np.arange(self.jobs)).sum())

    def values(self, orders: np.ndarray) -> np.ndarray:
        return np.array([self.value(order) for order in orders])


class BlackBoxRehearsal(Rehearsal):
    """The kernels are the same for every black box."""

    @property
    def name(self) -> str:
        return f"{self.algorithm}-black-box"

    def find(self) -> Algorithm:
        return registry.find(self.algorithm, USERS_VARIANT, Form.ORDERS)

    def problem(self) -> Any:
        return _Displacement(_SHOP["jobs"])


class _WindowRehearsal(Rehearsal):
    """It includes the walk over a whole plan, which breaks ties."""

    def run(self) -> None:
        from cqga_dist.algorithms.plants.problem import PlantProblem
        from cqga_dist.algorithms.plants.search.dispatching import dispatched_plans
        from cqga_dist.algorithms.plants.search.lone_windows import LoneWindowSearch

        problem = PlantProblem(small_plant(Form.PLANT), self.variant)
        LoneWindowSearch(problem, 0).step()
        next(dispatched_plans(problem.tables, objective_of(self.variant).charges(problem.flat.terms, problem.jobs)))
        run_once(Rehearsal(self.algorithm, self.variant, plant_form=Form.PLANT))


class ScenarioRehearsal(Rehearsal):
    """Of the costs of orders in scenarios, or of the list that a shop under its rule gets."""

    def run(self) -> None:
        from cqga_dist.algorithms.scenarios.problem import ScenarioProblem

        problem = ScenarioProblem(small_plant(Form.PLANT), self.variant, None)
        if self == SCENARIO_COSTS:
            problem.cost(np.arange(problem.jobs), 0)
        else:
            factory = registry.find("cqga-plus", self.variant, Form.SCENARIOS).factory
            space = factory.with_windows(problem, factory.Parameters(), 0)
            space.take_place(0, 1)
            report = space.evolve(b"")
            space.explore(Arrivals(report.worst, patches=report.patch.entries))


SCENARIO_COSTS = ScenarioRehearsal("scenario-costs", Variant(rule="buffered"))
SCENARIO_OPERATIONS = ScenarioRehearsal("scenario-lists", Variant(rule="buffered"))
SCENARIO_CHAINS = ScenarioRehearsal("scenario-lists", Variant(rule="no-wait"))
PLAN_WINDOWS = _WindowRehearsal("cqga-plus", Variant("flow-time"), None, (("windows", True),), Form.PLANT)
TUNED_PLANT_REHEARSALS = {
    Form.JOB_SHOP: Rehearsal("cqga-plus", Variant(rule="buffered"), plant_form=Form.JOB_SHOP),
    Form.HYBRID: Rehearsal("cqga-plus", Variant(rule="buffered"), None, (("rounds", 1),), Form.HYBRID),
    Form.NO_WAIT_JOB_SHOP: Rehearsal("cqga-plus", Variant(), plant_form=Form.NO_WAIT_JOB_SHOP),
}


def rehearsal_of(algorithm: Algorithm, shop: Instance | None = None, params: Params = None) -> Rehearsal | None:
    """None for a user's algorithm. A line's kernels depend on its times, so it has none until the `shop` is known."""
    params = params or {}
    has_position_qubits = algorithm.has_spaces and "replace" in params and params.get("quantum")
    settings = (("quantum", True),) if has_position_qubits else ()
    variant = algorithm.variant
    needs_the_shop = algorithm.form in (*LINE_FORMS, Form.SCENARIOS)
    if not algorithm.built_in or algorithm.form is Form.VECTORS or (needs_the_shop and not shop):
        return None
    if algorithm.form is Form.ORDERS:
        return BlackBoxRehearsal(algorithm.name, USERS_VARIANT)
    if algorithm.form is Form.SCENARIOS and shop:
        from cqga_dist.algorithms.scenarios.search.lists import needs_chains

        return SCENARIO_CHAINS if needs_chains(FlatShop(shop, variant.rule)) else SCENARIO_OPERATIONS
    if params.get("genes") == "operations":
        is_plain = algorithm.form in (Form.JOB_SHOP, Form.HYBRID)
        form = Form.JOB_SHOP if is_plain else Form.PLANT
        return Rehearsal("cqga", Variant(rule="buffered"), None, (("genes", "operations"),), form)
    if algorithm.form is Form.PLANT and params.get("windows"):
        return PLAN_WINDOWS
    if algorithm.form in PLANT_FORMS:
        # The proof has no kernels of its own, and only a makespan has beam searches.
        name = "cqga-plus" if algorithm.proves else algorithm.name
        if name == "cqga-plus" and algorithm.form in TUNED_PLANT_REHEARSALS:
            return TUNED_PLANT_REHEARSALS[algorithm.form]
        if algorithm.form is Form.NETWORK:
            return Rehearsal(name, Variant(), plant_form=Form.NETWORK)
        has_no_beams = name == "cqga-plus" and variant.objective != "makespan"
        return Rehearsal(name, Variant("flow-time" if has_no_beams else "makespan"), plant_form=Form.PLANT)
    if not shop or algorithm.form not in LINE_FORMS:
        return Rehearsal(algorithm.name, _VARIANTS[algorithm.form], None, settings)
    if algorithm.form is Form.LINE_SUM:
        has_beams = variant.objective == "flow-time" and variant.rule != "no-idle"
        variant = _SUM_WITH_BEAMS if has_beams else _SUM_WITHOUT_BEAMS
    return Rehearsal(algorithm.name, variant, vector_format_of(shop.ticks, variant), settings)


def draws_scenarios(algorithm: Algorithm, shop: Instance | None) -> bool:
    return algorithm.form in (Form.ORDERS, Form.SCENARIOS) and shop is not None and shop.terms.variation is not None


def warm_up(algorithm: Algorithm, shop: Instance | None = None, params: Params = None) -> None:
    if draws_scenarios(algorithm, shop):
        run_once(SCENARIO_COSTS)
    if not algorithm.built_in:
        _warm_up_users(algorithm)
        return
    from cqga_dist.algorithms.kernels.interpreter import is_interpreting

    if not is_interpreting() and (rehearsal := rehearsal_of(algorithm, shop, params)):
        run_once(rehearsal)


@cache
def _warm_up_users(algorithm: Algorithm) -> None:
    if hasattr(algorithm.factory, "warm_up"):
        algorithm.factory.warm_up()


@cache
def run_once(rehearsal: Rehearsal) -> None:
    from cqga_dist.algorithms.kernels.cache import compiling

    with compiling(rehearsal.name):
        rehearsal.run()

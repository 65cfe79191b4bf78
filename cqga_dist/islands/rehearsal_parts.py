"""A rehearsal in parts that need different kernels, so that several cores can compile them at once."""

import numpy as np

from cqga_dist.algorithms import registry
from cqga_dist.algorithms.shared.interface import Arrivals, IslandParameters
from cqga_dist.catalogue.generate import small_plant
from cqga_dist.islands.warm_up import PLAN_WINDOWS, BlackBoxRehearsal, Rehearsal, ScenarioRehearsal
from cqga_dist.model.delays import form_of_problem
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.variant import Form, Variant, objective_of


class _BeamsAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.lines.search.cycles import DEFAULTS, beams_for

        problem = self.problem()
        if beams := beams_for(problem, DEFAULTS[form_of_problem(problem)], 0):
            beams.step(10**6, np.arange(problem.jobs, dtype=np.uint16))


class _StoreAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.shared.store import Store, empty_population

        population = empty_population(2, 2)
        store = Store(*population, diverse=True)
        store.offer(*population)
        store.fitness(store.standings(), IslandParameters())
        if self.algorithm != "exact":
            best = store.report(0).best
            store.receive(Arrivals(best, (best, best)))


class _TimedWalkAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.kernels.interpreter import interpreting
        from cqga_dist.algorithms.timed.search.candidate_arcs import relaxation_of
        from cqga_dist.algorithms.timed.search.cycles import AnnealingParameters, TimedSearch
        from cqga_dist.algorithms.timed.search.metropolis import walk

        # The walk takes longest, so the small kernels before it are left to other parts.
        with interpreting(but=(walk,)):
            TimedSearch(self.problem(), AnnealingParameters(), 0, relaxation_of(self.problem()))


class _JobOrdersAlone(Rehearsal):
    def run(self) -> None:
        self.problem().cost([0])


class _TimelinesAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.plants.model import Tables
        from cqga_dist.algorithms.plants.timelines import MachineTimelines

        timelines = MachineTimelines(Tables(FlatShop(small_plant(Form.PLANT), self.variant.rule)))
        machine = min(timelines.modes[0])
        timelines.enter(0, *timelines.earliest(0, machine, 0))
        timelines.lift(0, machine)


class _PlanWalkAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.plants.search.annealer import PlanAnnealer, WalkParameters, with_tie_break

        goals = with_tie_break(objective_of(self.variant))
        PlanAnnealer(self.problem(), goals, WalkParameters(), 0, only_compiles=True).step(1.0)  # type: ignore[arg-type]


class _NetworkWalkAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.plants.network.problem import NetworkProblem
        from cqga_dist.algorithms.plants.network.search.annealer import NetworkAnnealer, NetworkWalkParameters
        from cqga_dist.algorithms.plants.search.annealer import with_tie_break

        problem = NetworkProblem(small_plant(Form.NETWORK), self.variant)
        goals = with_tie_break(objective_of(self.variant))
        NetworkAnnealer(problem, goals, NetworkWalkParameters(), 0, only_compiles=True).step(1.0)


class _PlanBeamAlone(Rehearsal):
    def run(self) -> None:
        from cqga_dist.algorithms.plants.problem import PlantProblem
        from cqga_dist.algorithms.plants.search.beam import BeamSearch

        problem = PlantProblem(small_plant(Form.PLANT), self.variant)
        BeamSearch(problem.tables, problem.plan_of(range(problem.jobs)), 1, 1.0, 1).step()


_PLAN_WALK = _PlanWalkAlone("walk", Variant(), plant_form=Form.PLANT)
_PLAN_BEAM = _PlanBeamAlone("beam", Variant(), plant_form=Form.PLANT)
# What any result of a plant needs, whichever search found it.
JOB_ORDERS = _JobOrdersAlone("job-orders", Variant(), plant_form=Form.PLANT)
NETWORK_ORDERS = _JobOrdersAlone("job-orders", Variant(), plant_form=Form.NETWORK)
_NETWORK_WALK = _NetworkWalkAlone("walk", Variant(), plant_form=Form.NETWORK)
# What replanning needs, and a plan from CP-SAT.
TIMELINES = _TimelinesAlone("timelines", Variant(), plant_form=Form.PLANT)


def proof_alone(rehearsal: Rehearsal) -> Rehearsal:
    return rehearsal._replace(algorithm="exact", settings=(("heuristic", False),))


def parts_of(rehearsal: Rehearsal) -> list[Rehearsal]:
    """The longest comes first. A part may be left out, or overlap another, at no cost but time."""
    if isinstance(rehearsal, BlackBoxRehearsal | ScenarioRehearsal):
        return [rehearsal]
    if rehearsal == PLAN_WINDOWS:
        return [_PLAN_WALK, JOB_ORDERS, TIMELINES, rehearsal]
    if rehearsal.plant_form is Form.NETWORK:
        return [_NETWORK_WALK if rehearsal.algorithm == "cqga-plus" else rehearsal, NETWORK_ORDERS]
    if rehearsal.plant_form:
        if rehearsal.algorithm != "cqga-plus" or rehearsal.plant_form is not Form.PLANT:
            return [rehearsal, JOB_ORDERS, TIMELINES]
        return [_PLAN_WALK, JOB_ORDERS, *([_PLAN_BEAM] if rehearsal.variant.objective == "makespan" else []), TIMELINES]
    algorithm = rehearsal.find()
    if not (algorithm.has_spaces or algorithm.proves) or ("heuristic", False) in rehearsal.settings:
        return [rehearsal]
    if algorithm.name == "cqga" or algorithm.form is Form.TOUR:
        return [rehearsal, _StoreAlone(*rehearsal._replace(settings=(("part", "store"),)))]
    search = rehearsal._replace(algorithm="cqga-plus")
    proofs = [proof_alone(rehearsal)] if algorithm.proves else []
    if algorithm.form is Form.TIMED and proofs:
        return [_TimedWalkAlone(*search._replace(settings=(("part", "walk"),))), *proofs, search]
    if "beams" not in registry.find("cqga-plus", rehearsal.variant).parameter_names:
        return [search, *proofs]
    walk = search._replace(settings=(*search.settings, ("beams", 0)))
    return [walk, *proofs, _BeamsAlone(*search._replace(settings=(("part", "beams"),)))]

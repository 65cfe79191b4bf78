"""Three CP-SAT models of no-wait flow time. Needs `make install-bench`.

python -m benchmarks.cpsat_flow tries each with several settings on generated shops. `BEST` is the fastest.
"""

import itertools
import json
import sys
import time

from ortools.sat.python import cp_model

import cqga_dist
from cqga_dist.catalogue.generate import generate

Delays = list[list[int]]
_LP = {"linearization_level": 2}
_LEAN = _LP | {"cp_model_presolve": False, "cp_model_probing_level": 0}
_WHOLE_LP = _LEAN | {"add_lp_constraints_lazily": False}
SETTINGS = {
    "default": {},
    "lp": _LP,
    "lean": _LEAN,
    "whole lp": _WHOLE_LP,
    "whole lp, no cuts": _WHOLE_LP | {"cut_level": 0},
    "lp search": _WHOLE_LP | {"search_branching": cp_model.LP_SEARCH},
    "lp search, no cuts": _WHOLE_LP | {"search_branching": cp_model.LP_SEARCH, "cut_level": 0},
    "pseudo-costs": _WHOLE_LP | {"search_branching": cp_model.PSEUDO_COST_SEARCH},
}
BEST = "positions", "whole lp, no cuts"


def _circuit(model: cp_model.CpModel, nodes: int) -> dict[tuple[int, int], cp_model.IntVar]:
    arcs = {arc: model.new_bool_var("") for arc in itertools.permutations(range(nodes), 2)}
    model.add_circuit([(*arc, used) for arc, used in arcs.items()])
    return arcs


def positions(model: cp_model.CpModel, delays: Delays) -> None:
    """Picard and Queyranne's: a variable for each arc at each position."""
    jobs = range(len(delays) - 1)
    at = [[model.new_bool_var("") for _ in jobs] for _ in jobs]
    for index in jobs:
        model.add_exactly_one(at[index])
        model.add_exactly_one(row[index] for row in at)
    terms = []
    for position in jobs[1:]:
        arcs = {arc: model.new_bool_var("") for arc in itertools.permutations(jobs, 2)}
        for job in jobs:
            model.add(sum(arcs[job, other] for other in jobs if other != job) == at[position - 1][job])
            model.add(sum(arcs[other, job] for other in jobs if other != job) == at[position][job])
        terms += [(len(jobs) - position) * delays[a][b] * used for (a, b), used in arcs.items()]
    model.minimize(sum(terms))


def flows(model: cp_model.CpModel, delays: Delays) -> None:
    """A circuit whose arcs carry the number of jobs still to start."""
    jobs, nodes = len(delays) - 1, range(len(delays))
    carried = {}
    for (a, b), used in _circuit(model, len(delays)).items():
        least, most = (jobs, jobs) if a == jobs else (0, 0) if b == jobs else (1, jobs - 1)
        carried[a, b] = model.new_int_var(0, most, "")
        model.add(carried[a, b] <= most * used)
        model.add(carried[a, b] >= least * used)
    for job in range(jobs):
        model.add(sum(carried[other, job] - carried[job, other] for other in nodes if other != job) == 1)
    model.minimize(sum(delays[a][b] * amount for (a, b), amount in carried.items()))


def starts(model: cp_model.CpModel, delays: Delays) -> None:
    """A circuit whose arcs tie the jobs' starts together."""
    jobs = len(delays) - 1
    start = [model.new_int_var(0, sum(map(max, delays)), "") for _ in range(jobs)]
    for (a, b), used in _circuit(model, len(delays)).items():
        if b < jobs:
            model.add(start[b] == (start[a] if a < jobs else 0) + delays[a][b]).only_enforce_if(used)
    model.minimize(sum(start))


def prove(shop: cqga_dist.Instance, name: str, settings: str, seconds: float) -> tuple[int | None, float]:
    """The optimum if it was proven in time, and the solver's CPU seconds, without building the model."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    globals()[name](model, cqga_dist.Problem.from_times(shop.ticks).delays.tolist())
    for setting, value in (SETTINGS[settings] | {"num_workers": 1, "max_time_in_seconds": seconds}).items():
        setattr(solver.parameters, setting, value)
    start = time.process_time()
    optimal = solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value) + int(shop.ticks.sum()) if optimal else None, time.process_time() - start


def compare_models() -> None:
    shops = [generate("uniform", 20, machines, seed=1) for machines in (5, 10, 20)]
    for name, settings in itertools.product(["positions", "flows", "starts"], SETTINGS):
        results = [prove(shop, name, settings, seconds=5) for shop in shops]
        print(name, settings, *(f"{seconds:.2f} s" if value else "no proof" for value, seconds in results), flush=True)


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps([prove(cqga_dist.read_instance(name), *BEST, seconds=600) for name in sys.argv[1:]]))
    else:
        compare_models()

"""cqga-plus beside LKH, and exact beside CP-SAT, on one core each. Needs `make install-bench`.

Name `lkh` or `cpsat`. A peer runs in its own process, as highspy and ortools have clashed in one.
"""

import itertools
import json
import sys
import time

import pandas as pd

import cqga_dist
from benchmarks.common import in_own_process, taillard_names, timed_sweep
from cqga_dist.catalogue.taillard import catalogue


def lkh_tour_length(delays: list[list[int]], optimum: int) -> int:
    """Stopped at the known optimum, as ours is. elkai's own class cannot pass that setting."""
    from elkai import _elkai

    settings = f"RUNS = 1\nOPTIMUM = {optimum}\nSTOP_AT_OPTIMUM = YES\nPROBLEM_FILE = :stdin:\n"
    head = f"TYPE : ATSP\nDIMENSION : {len(delays)}\nEDGE_WEIGHT_TYPE : EXPLICIT\nEDGE_WEIGHT_FORMAT : FULL_MATRIX\n"
    rows = "".join(" ".join(map(str, row)) + "\n" for row in delays)
    tour = _elkai.solve_problem(settings, f"{head}EDGE_WEIGHT_SECTION\n{rows}")
    return sum(delays[a - 1][b - 1] for a, b in itertools.pairwise([*tour, tour[0]]))


def cpsat_tour_length(delays: list[list[int]], optimum: int) -> int:
    """Not told the optimum, as `exact` is not."""
    from ortools.sat.python import cp_model

    model, nodes = cp_model.CpModel(), range(len(delays))
    arcs = [(a, b, model.new_bool_var("")) for a in nodes for b in nodes if a != b]
    model.add_circuit(arcs)
    model.minimize(cp_model.LinearExpr.weighted_sum([used for *_, used in arcs], [delays[a][b] for a, b, _ in arcs]))
    solver = cp_model.CpSolver()
    # With one worker, CP-SAT uses its subtour cuts only at this level.
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def run_peer(name: str, last: int) -> None:
    tour_length, results = globals()[f"{name}_tour_length"], []
    tour_length([[0, 1, 2], [3, 0, 1], [1, 2, 0]], 3)
    for instance in taillard_names(1, last):
        delays = cqga_dist.Problem.from_times(cqga_dist.read_instance(instance).ticks).delays
        delays[range(len(delays)), range(len(delays))] = 0
        start = time.process_time()
        makespan = tour_length(delays.tolist(), catalogue()[instance].optimum)
        results.append({"instance": instance, "makespan": makespan, "seconds": time.process_time() - start})
    print(json.dumps(results))


def peer(name: str, last: int) -> pd.DataFrame:
    frame = pd.DataFrame(in_own_process("peers", "peer", name, last)).set_index("instance")
    entries = [catalogue()[instance] for instance in frame.index]
    return frame.assign(jobs=[entry.jobs for entry in entries], optimum=[entry.optimum for entry in entries])


def lkh() -> None:
    theirs = peer("lkh", 120)
    ours, _ = timed_sweep("ta001-ta110", algorithm="cqga-plus", replications=5, engine="local")
    for jobs, runs in ours.groupby("jobs"):
        same = theirs[theirs.jobs == jobs]
        print(
            f"{jobs} jobs: optimum in {(runs.prd == 0).sum()}/{len(runs)} runs after "
            f"{1e3 * runs.cpu_seconds.mean():.1f} ms; "
            f"LKH {(same.makespan == same.optimum).sum()}/{len(same)} in {1e3 * same.seconds.mean():.1f} ms; "
            f"ratio {runs.cpu_seconds.mean() / same.seconds.mean():.2f}",
            flush=True,
        )
    large = theirs[theirs.jobs == 500]
    found = pd.Series(
        {name: cqga_dist.solve(name, algorithm="cqga-plus", time_limit=s).makespan for name, s in large.seconds.items()}
    )
    for who, makespans in ("cqga-plus", found), ("LKH", large.makespan):
        prd = 100 * (makespans - large.optimum) / large.optimum
        print(
            f"500 jobs in {large.seconds.mean():.1f} s: {who} has mean PRD {prd.mean():.4f}, "
            f"{(prd == 0).sum()}/10 optimal"
        )


def cpsat() -> None:
    theirs, ours = peer("cpsat", 110), {}
    assert (theirs.makespan == theirs.optimum).all()
    cqga_dist.solve("ta001")
    for name, entry in catalogue().items():
        start = time.process_time()
        solution = cqga_dist.solve(name, time_limit=600)
        ours[name] = entry.jobs, time.process_time() - start, solution.optimal and solution.makespan == entry.optimum
    ours = pd.DataFrame.from_dict(ours, orient="index", columns=["jobs", "exact", "proven"]).assign(
        cpsat=theirs.seconds
    )
    sums = ours.groupby("jobs").sum(min_count=1)
    print(sums.assign(ratio=sums.cpsat / sums.exact).round(2))


if __name__ == "__main__":
    if sys.argv[1] == "peer":
        run_peer(sys.argv[2], int(sys.argv[3]))
    else:
        {"lkh": lkh, "cpsat": cpsat}[sys.argv[1]]()

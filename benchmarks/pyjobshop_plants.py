"""PyJobShop on CP-SAT with eight workers, in a process of its own: FILE RULE SECONDS SEED. Prints makespan and bound.

A stage of identical machines is one renewable resource, which CP-SAT solves far better than a choice of machines.
"""

import json
import sys
from itertools import pairwise

from pyjobshop import Model

from cqga_dist import read_instance


def main(path: str, rule: str, seconds: str, seed: str) -> None:
    shop, model = read_instance(path), Model()
    routes, stages = shop.terms.routes, shop.details.stages or shop.machine_names
    resources = {
        stage: model.add_renewable(count) if (count := stages.count(stage)) > 1 else model.add_machine()
        for stage in dict.fromkeys(stages)
    }
    for number in range(shop.jobs):
        job, tasks = model.add_job(), []
        for operation in routes.operations_of(number):
            tasks.append(model.add_task(job))
            times = {stages[routes.machines[mode]]: int(routes.times[mode]) for mode in routes.modes_of(operation)}
            for stage, time in times.items():
                model.add_mode(tasks[-1], resources[stage], time, int(stages.count(stage) > 1))
        for before, after in pairwise(tasks):
            (model.add_end_at_start if rule == "no-wait" else model.add_end_before_start)(before, after)
    result = model.solve(time_limit=float(seconds), display=False, num_workers=8, random_seed=int(seed))
    print(json.dumps([result.objective, result.lower_bound]))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""PyJobShop on CP-SAT with every core and 30 s, in a process of its own. Prints its order.

It starts from earliest due date first. `shop` is the model of its manual. `line` is one machine whose set-ups are our
delays, which is far smaller.
"""

import itertools
import json
import os
import sys

import numpy as np
from pyjobshop import Model, ScheduledTask, Solution

from benchmarks.planner_shops import planner_shop
from cqga_dist import Instance, Variant
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.delays import delay_matrix
from cqga_dist.model.variant import line_times

SECONDS = 30


def model_of(shop: Instance, machine_count: int, setups: np.ndarray) -> Model:
    """Of the first `machine_count` machines, with due dates moved up by the rest."""
    terms, model = shop.terms, Model()
    machines, tasks = [model.add_machine() for _ in range(machine_count)], []
    for at, times in enumerate(shop.ticks.tolist()):
        weight = 1 if terms.weights is None else int(terms.weights[at])
        job = model.add_job(weight, int(terms.releases[at]), due_date=int(terms.due[at]) - sum(times[machine_count:]))
        tasks.append([model.add_task(job) for _ in machines])
        for task, machine, time in zip(tasks[-1], machines, times, strict=False):
            model.add_mode(task, machine, time)
        for task, following in itertools.pairwise(tasks[-1]):
            model.add_end_at_start(task, following)
    for (at, machine), (before, after) in itertools.product(enumerate(machines), np.argwhere(setups).tolist()):
        model.add_setup_time(machine, tasks[before][at], tasks[after][at], int(setups[before, after]))
    for machine, following in itertools.pairwise(machines):
        model.add_same_sequence(machine, following)
    model.set_objective(weight_total_tardiness=1)
    return model


def best_order(kind: str, shop: Instance) -> list[int]:
    _, groups, table = shop.terms.changeovers[0]
    machines, setups = shop.machines, table[groups][:, groups]
    if kind == "line":
        machines, setups = 1, delay_matrix(shop.ticks, shop.terms)[:-1, :-1] - shop.ticks[:, :1]
    np.fill_diagonal(setups, 0)
    model, by_due_date = model_of(shop, machines, setups), np.argsort(shop.terms.due)
    starts, ends = (own[np.argsort(by_due_date), :machines].ravel() for own in line_times(shop, Variant(), by_due_date))
    first = [ScheduledTask(at, [at % machines], int(starts[at]), int(ends[at])) for at in range(len(starts))]
    result = model.solve(
        time_limit=SECONDS, display=False, num_workers=os.cpu_count(), initial_solution=Solution(model.data(), first)
    )
    found = [task.start for task in result.best.tasks[::machines]]
    return np.argsort(found).tolist() if found else by_due_date.tolist()


if __name__ == "__main__":
    kind, jobs, seed, objective = sys.argv[1:]
    print(json.dumps(best_order(kind, prepared(planner_shop("releases", int(jobs), 5, int(seed)), Variant(objective)))))

"""PyJobShop on CP-SAT with eight workers, in a process of its own: DATA SET INSTANCE SECONDS SEED.

Prints the makespan, the bound and the seconds. Like operators are one renewable resource, which suits CP-SAT best.
"""

import itertools
import json
import sys
from pathlib import Path

from pyjobshop import Model

from benchmarks.networks import shop_of
from cqga_dist.model.flat.network import network_of


def main(data: str, name: str, instance: str, seconds: str, seed: str) -> None:
    network = network_of(shop_of(Path(data), name, instance)[0], "buffered")
    routes = network.routes
    model = Model()
    holders = {}

    def holder(members: tuple[int, ...]) -> object:
        if members not in holders:
            holders[members] = model.add_renewable(len(members)) if len(members) > 1 else model.add_machine()
        return holders[members]

    tasks = [model.add_task() for _ in range(network.operations)]
    for mode, operation in enumerate(routes.operation_of_mode.tolist()):
        machine = holder((int(routes.machines[mode]),))
        time = int(routes.times[mode])
        for need in network.needs.kinds[network.needs.of_work[mode]]:
            if name == "operators":
                model.add_mode(tasks[operation], [machine, holder(need.resources)], time, [0, 1])
            else:
                for worker in need.resources:
                    model.add_mode(tasks[operation], [machine, holder((worker,))], time)
        if not network.terms.resources:
            model.add_mode(tasks[operation], machine, time)
    in_routes = [pair for pair in itertools.pairwise(range(network.operations)) if network.follows[pair[1]]]
    for before, after in [*in_routes, *network.links.tolist()]:
        model.add_end_before_start(tasks[before], tasks[after])
    result = model.solve(time_limit=float(seconds), display=False, num_workers=8, random_seed=int(seed))
    print(json.dumps([result.objective, result.lower_bound, result.runtime]))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Taillard's 80 job shops (1993), made from their seeds, with their published makespans."""

import csv
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np

from cqga_dist.catalogue.taillard import draws
from cqga_dist.model.instance import Instance
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import Details, Terms

CREDIT = "the literature, as collected by Thomas Weise (jsspInstancesAndResults) and in ScheduleOpt/benchmarks"


class Entry(NamedTuple):
    jobs: int
    machines: int
    time_seed: int
    machine_seed: int
    best: int
    bound: int


@cache
def catalogue() -> dict[str, Entry]:
    _, *rows = csv.reader(resources.files(__package__).joinpath("taillard-job-shops.csv").read_text().splitlines())
    return {name: Entry(*map(int, numbers)) for name, *numbers in rows}


@cache
def load(name: str) -> Instance:
    """Times go job by job. Each route is shuffled by swapping every place with one from there on."""
    jobs, machines, time_seed, machine_seed, *_ = catalogue()[name]
    times = 1 + np.array(draws(time_seed, [99] * (jobs * machines)))
    routes = np.tile(np.arange(machines), (jobs, 1))
    swaps = draws(machine_seed, list(range(machines, 0, -1)) * jobs)
    for (job, step), further in zip(np.ndindex(jobs, machines), swaps, strict=True):
        routes[job, [step, step + further]] = routes[job, [step + further, step]]
    steps = Routes(np.arange(jobs + 1) * machines, np.arange(len(times) + 1), routes.ravel(), times, 0 * times)
    return Instance(name, steps.by_machine(machines), terms=Terms(routes=steps), details=Details(rule="buffered"))


def is_job_shop_of_taillard(instance: Instance) -> bool:
    """In both name and content."""
    return instance.name in catalogue() and load(instance.name).digest == instance.digest


def as_text(instance: Instance) -> str:
    """In OR-Library's layout."""
    routes = instance.terms.routes
    assert routes
    rows = np.column_stack([routes.machines, routes.times]).reshape(instance.jobs, -1).tolist()
    lines = (" ".join(f"{number:2d}" for number in row) for row in rows)
    return f"{instance.jobs} {instance.machines}\n" + "\n".join(lines) + "\n"

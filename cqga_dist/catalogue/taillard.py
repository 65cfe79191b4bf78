"""Taillard's 120 instances (1993), made from their seeds, and their optimal no-wait makespans."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np

from cqga_dist.model.instance import Instance

_MODULUS = 2**31 - 1


@dataclass(frozen=True)
class Entry:
    name: str
    jobs: int
    machines: int
    seed: int
    optimum: int


@cache
def catalogue() -> dict[str, Entry]:
    lines = resources.files(__package__).joinpath("taillard.csv").read_text().splitlines()
    columns = ("jobs", "machines", "seed", "optimum")
    return {
        row["instance"]: Entry(row["instance"], *(int(row[column]) for column in columns))
        for row in csv.DictReader(lines)
    }


def draws(seed: int, sizes: Iterable[int]) -> list[int]:
    """Taillard's generator: for each size, a whole number from 0 up to below it."""
    numbers = []
    for size in sizes:
        seed = 16807 * seed % _MODULUS
        numbers.append(size * seed // _MODULUS)
    return numbers


def generate_times(jobs: int, machines: int, seed: int) -> np.ndarray:
    """From 1 to 99, machine by machine."""
    return 1 + np.array(draws(seed, [99] * (jobs * machines))).reshape(machines, jobs).T


@cache
def load(name: str) -> Instance:
    entry = catalogue()[name]
    return Instance(name, generate_times(entry.jobs, entry.machines, entry.seed))


def is_taillard(instance: Instance) -> bool:
    """Whether `instance` is Taillard's in both name and times."""
    return instance.name in catalogue() and load(instance.name).digest == instance.digest


def as_text(instance: Instance) -> str:
    """A size line, then one line of times a job."""
    rows = (" ".join(f"{time:2d}" for time in row) for row in instance.ticks.tolist())
    return f"{instance.jobs} {instance.machines}\n" + "\n".join(rows) + "\n"


def name_of(instance: Instance) -> str | None:
    """The name of Taillard's instance with these times, if there is one."""
    alike = (entry.name for entry in catalogue().values() if (entry.jobs, entry.machines) == instance.ticks.shape)
    return next((name for name in alike if np.array_equal(load(name).times, instance.times)), None)

"""Research files of flexible job shops with workers, and of those whose operations form assemblies."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder, Times
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.model.instance import Instance
from cqga_dist.model.network_terms import Need
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.terms.constraints import with_constraints
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.text import counted

_SIZE_LINE = re.compile(r"(?m)^[ \t]*\d+(?:[ \t,;]+\d+){2}[ \t,;\r]*$")
_MOST_ABOVE = 2000  # characters of titles and comments
_COUNT = re.compile(r"\d+")
_OTHER_THAN_COUNTS = re.compile(r"[^\d\s,;]|\d{16}")


class _Mode(NamedTuple):
    machine: int
    worker: int
    time: int


class _Line(NamedTuple):
    place: str
    numbers: list[int]


Step = list[_Mode]


def read_research_network(text: str, reading: Reading) -> Instance | None:
    """None unless a size line of three numbers is followed by one of the two layouts.

    It takes the text itself, as a job's line can be longer than any table is wide.
    """
    start = _SIZE_LINE.search(text, 0, _MOST_ABOVE)
    if reading.options.header is False or not start or _OTHER_THAN_COUNTS.search(text, start.start()):
        return None
    numbered = enumerate(text[start.start() :].splitlines(), text.count("\n", 0, start.start()) + 1)
    size, *lines = (
        _Line(f"line {number}", counts) for number, line in numbered if (counts := list(map(int, _COUNT.findall(line))))
    )
    if not lines or re.search(r"(?m)^\s*\d", text[: start.start()]):
        return None
    if not (builder := _with_workers(size, lines, reading) or _with_arcs(size, lines, reading)):
        return None
    return reading.finished(with_constraints(builder, JobData.of_shop(builder.shop), reading))


def _with_workers(size: _Line, lines: list[_Line], reading: Reading) -> ShopBuilder | None:
    """Hutter, Steinberger and Hellwig's: jobs, machines and workers, and then a line for each job."""
    jobs, machines, workers = size.numbers
    routes = [_steps_with_workers(line.numbers, machines, workers) for line in lines]
    if not all(routes[:3]) or len(routes) < min(jobs, 2) or len(lines[0].numbers) == 3:
        return None
    if faulty := [line for line, route in zip(lines, routes, strict=True) if not route]:
        raise InputError(f"{faulty[0].place}: its numbers are no steps with machines and workers, as those above are")
    if len(routes) != jobs:
        raise InputError(f"{size.place}: {counted(jobs, 'job')} announced, {len(routes)} found")
    builder = _builder(reading.name, [f"J{job + 1}" for job in range(jobs)], routes, range(1, machines + 1))
    builder.describe(places=tuple((line.place,) * len(route) for line, route in zip(lines, routes, strict=True)))
    network = NetworkBuilder(builder)
    numbers = network.add_resources([f"W{worker + 1}" for worker in range(workers)])
    kinds = [(Need(1, (number,)),) for number in numbers]
    needs = [kinds[mode.worker] for route in routes for step in route for mode in step]
    network.set_needs(needs, [()] * len(needs))
    reading.note(f"Read as a flexible job shop with workers, whose size is on {size.place}.")
    return builder


def _steps_with_workers(numbers: list[int], machines: int, workers: int) -> list[Step]:
    """Empty unless the numbers are used up exactly."""
    rest = iter(numbers)
    try:
        steps = [sorted(_modes_with_workers(rest)) for _ in range(next(rest))]
    except StopIteration:
        return []
    are_known = all(0 <= mode.machine < machines and 0 <= mode.worker < workers for step in steps for mode in step)
    are_distinct = all(len({mode[:2] for mode in step}) == len(step) > 0 for step in steps)
    return steps if are_known and are_distinct and next(rest, None) is None else []


def _modes_with_workers(rest: Iterator[int]) -> Step:
    modes = []
    for _ in range(next(rest)):
        machine = next(rest) - 1
        modes += [_Mode(machine, next(rest) - 1, next(rest)) for _ in range(next(rest))]
    return modes


def _with_arcs(size: _Line, lines: list[_Line], reading: Reading) -> ShopBuilder | None:
    """Birgin's: operations, arcs and machines, a line for each arc, and then one for each operation."""
    operations, arc_count, machines = size.numbers
    arcs = [line.numbers for line in lines[:arc_count]]
    lines = lines[arc_count:]
    steps = [_step(line.numbers, machines) for line in lines]
    if not (arcs and steps and all(len(arc) == 2 for arc in arcs) and all(steps[:2])):
        return None
    if faulty := [line for line, step in zip(lines, steps, strict=True) if not step]:
        raise InputError(f"{faulty[0].place}: its numbers are no machines with their times, as those above are")
    if len(steps) != operations:
        raise InputError(f"{size.place}: {counted(operations, 'operation')} announced, {len(steps)} found")
    if (largest := max(map(max, arcs))) >= operations:
        raise InputError(f"an arc names the operation {largest}, and they go from 0 to {operations - 1}")
    paths = _paths(operations, arcs)
    routes = [[steps[operation] for operation in path] for path in paths]
    builder = _builder(reading.name, [f"O{path[0]}" for path in paths], routes, range(machines))
    builder.describe(places=tuple(tuple(lines[operation].place for operation in path) for path in paths))
    numbers = {operation: number for number, operation in enumerate(operation for path in paths for operation in path)}
    within = {pair for path in paths for pair in pairwise(path)}
    NetworkBuilder(builder).set_links(
        [(numbers[one], numbers[other]) for one, other in arcs if (one, other) not in within]
    )
    reading.note(
        f"Read as a flexible job shop with assemblies, whose size is on {size.place}. Each run of operations is a job, "
        "which is named by its first."
    )
    return builder


def _step(numbers: list[int], machines: int) -> Step:
    """Empty unless they are a count, and so many machines with their times."""
    count, *pairs = numbers
    modes = sorted(_Mode(machine, 0, time) for machine, time in zip(pairs[::2], pairs[1::2], strict=False))
    are_machines = len({mode.machine for mode in modes if mode.machine < machines}) == count
    return modes if len(pairs) == 2 * count and are_machines else []


def _paths(operations: int, arcs: list[list[int]]) -> list[list[int]]:
    """Each operation is on one path. An arc that goes back stays a link, so that a circle is found among those."""
    following: dict[int, int] = {}
    followers: set[int] = set()
    for one, other in arcs:
        if one < other and one not in following and other not in followers:
            following[one] = other
            followers.add(other)
    paths = [[operation] for operation in range(operations) if operation not in followers]
    for path in paths:
        while path[-1] in following:
            path.append(following[path[-1]])
    return paths


def _builder(name: str, jobs: list[str], routes: list[list[Step]], machines: range) -> ShopBuilder:
    times = np.array([mode.time for route in routes for step in route for mode in step], np.int64)
    choices = [[[mode.machine for mode in step] for step in route] for route in routes]
    return ShopBuilder.of_plant(name, jobs, [f"M{machine}" for machine in machines], choices, Times(times, 1, ""))

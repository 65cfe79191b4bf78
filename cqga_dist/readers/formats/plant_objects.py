"""Plants in JSON: counts of machines beside the times, a matrix of routes, or steps that list their alternatives."""

from collections.abc import Iterator, Mapping
from typing import Any

from cqga_dist.errors import InputError
from cqga_dist.readers.cells.grid import as_cell, depth, is_list
from cqga_dist.readers.context.reading import Entry, Reading
from cqga_dist.readers.layouts.plain_layout import Operation, plain_table
from cqga_dist.readers.tables.table import Place, Table
from cqga_dist.readers.words import vocabulary as words
from cqga_dist.text import counted


def _name(names: Any, number: int, letter: str) -> str:
    return as_cell(names[number]) if number < len(names) else f"{letter}{number + 1}"


def add_counts(counts: Any, key: str, stages: list[str], reading: Reading) -> None:
    if not is_list(counts) or len(counts) != len(stages):
        raise InputError(f"the key {key!r} must have a number of machines for each of {counted(len(stages), 'stage')}")
    reading.entries += [
        Entry("count", stage, as_cell(count), f"key {key}") for stage, count in zip(stages, counts, strict=True)
    ]


def with_routes(routes: Any, times: Any, key: str, jobs: Any) -> Table:
    """Both go by job and step."""
    if len(routes) != len(times) or any(
        not is_list(of_job) or len(of_job) != len(its) for of_job, its in zip(times, routes, strict=False)
    ):
        raise InputError(f"the key {key!r} must have a machine for each of the times")
    return plain_table(
        (Place(f"row {job + 1}"), _name(jobs, job, "J"), step, as_cell(machine), as_cell(time))
        for job, pair in enumerate(zip(routes, times, strict=True))
        for step, (machine, time) in enumerate(zip(*pair, strict=True))
    )


def of_nested_times(times: Any, jobs: Any, stages: Any) -> Table | None:
    """[job][stage] has a time for each of that stage's machines, or [job][step] has pairs of machine and time."""
    if (
        not is_list(times)
        or depth(times) not in (3, 4)
        or not all(is_list(job) and all(map(is_list, job)) for job in times)
    ):
        return None
    if depth(times) == 4 and not any(len(pair) == 2 for job in times for step in job for pair in step if is_list(pair)):
        return None
    operations: list[Operation] = []
    for job, steps in enumerate(times):
        for step, options in enumerate(steps):
            stage = _name(stages, step, "M")
            place = Place(f"row {job + 1}, step {step + 1}")
            for copy, option in enumerate(options, 1):
                if is_list(option) != (depth(times) == 4) or (is_list(option) and len(option) != 2):
                    raise InputError(f"{place}: expected a time for each machine, or pairs of machine and time")
                machine, time = (
                    option if is_list(option) else (stage if len(options) == 1 else f"{stage} #{copy}", option)
                )
                operations.append((place, _name(jobs, job, "J"), step, as_cell(machine), as_cell(time) or "-"))
    return plain_table(operations)


def of_steps(steps: Any) -> Iterator[Mapping[Any, Any]]:
    """A job's operations as flat records. One with alternatives becomes several, with the same step."""
    has_choices = any(
        is_list(step) or any(is_list(value) or isinstance(value, Mapping) for value in step.values()) for step in steps
    )
    for number, step in enumerate(steps, 1):
        step = {"": step} if is_list(step) else step
        flat = {key: value for key, value in step.items() if not (is_list(value) or isinstance(value, Mapping))}
        if has_choices and not any(words.meaning(str(key)) == "step" for key in flat):
            flat["Step"] = number
        nested = [(key, value) for key, value in step.items() if key not in flat]
        if len(nested) == 1 and isinstance(nested[0][1], Mapping):
            yield from ({**flat, "Machine": machine, "Time": time} for machine, time in nested[0][1].items())
        elif len(nested) == 1 and all(isinstance(item, Mapping) for item in nested[0][1]):
            yield from ({**flat, **record} for record in nested[0][1])
        elif nested and all(is_list(value) and len(value) == len(nested[0][1]) for _, value in nested):
            yield from ({**flat, **{key: value[at] for key, value in nested}} for at in range(len(nested[0][1])))
        elif nested:
            raise InputError(f"a step's keys {', '.join(repr(key) for key, _ in nested)} do not list its alternatives")
        else:
            yield flat

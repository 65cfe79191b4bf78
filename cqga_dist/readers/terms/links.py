"""Links between jobs, from the columns After and Parent."""

from collections.abc import Sequence

import numpy as np

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.cells.numbers import is_number, rough_value
from cqga_dist.readers.context.reading import Reading
from cqga_dist.readers.tables.keys import key_of, nearest, shown
from cqga_dist.readers.terms.job_data import Column, JobData
from cqga_dist.readers.terms.step_cells import StepCells
from cqga_dist.text import counted, first_few

_MOST_LINKS = 1_000_000


class _Names:
    """The jobs and steps that a cell can name. A name stands for all the jobs that a quantity has made of its row."""

    def __init__(self, builder: ShopBuilder, data: JobData) -> None:
        self._shop = builder.shop
        self._routes = builder.routes
        self._names = list(data.names)
        self._jobs: dict[str, list[int]] = {}
        for job, row in enumerate(data.rows.tolist()):
            self._jobs.setdefault(key_of(data.names[row]), []).append(job)
        labels = [column.cells for column in data.step_columns if column.role == "step"]
        rows = data.row_of_mode[self._routes.first_modes[:-1]].tolist() if labels else []
        self._labels = [labels[0][row] for row in rows] or [str(step + 1) for step in self._routes.step_of_operation]

    def parts_of(self, cell: str) -> list[str]:
        if key_of(cell) in self._jobs:
            return [cell]
        parts = [part.strip() for part in cell.split("+")]
        return [
            name.strip()
            for part in parts
            for name in ([part] if key_of(part) in self._jobs else part.replace(";", ",").split(","))
        ]

    def jobs(self, name: str, place: str) -> list[int]:
        if key_of(name) not in self._jobs:
            raise InputError(
                f"{place}: no job is called {shown(name)}.{nearest(name, self._names)} If it is done, take it out"
            )
        return self._jobs[key_of(name)]

    def operations(self, name: str, place: str) -> list[int]:
        """A job's last, or the one behind a slash. That may be over already."""
        job_name, _, step = name.rpartition("/")
        if key_of(name) in self._jobs or key_of(job_name) not in self._jobs:
            return [self._routes.first_operations[job + 1] - 1 for job in self.jobs(name, place)]
        return [operation for job in self.jobs(job_name, place) for operation in self._step(job, step.strip(), place)]

    def _step(self, job: int, step: str, place: str) -> list[int]:
        routes = self._routes
        operations = routes.operations_of(job)
        machines = [self._shop.machine_names[routes.machines[routes.first_modes[at]]] for at in operations]
        labels = self._labels[operations.start : operations.stop]
        for names in labels, machines:
            if (
                len(found := [at for at, name in zip(operations, names, strict=True) if key_of(name) == key_of(step)])
                == 1
            ):
                return found
        is_earlier = is_number(step) and is_number(labels[0]) and rough_value(step) < rough_value(labels[0])
        if self.has_begun(job) and is_earlier:
            return []
        job_name = shown(self._shop.job_names[job])
        raise InputError(f"{place}: job {job_name} has no step {shown(step)}. Its steps are {first_few(labels, 8)}")

    def has_begun(self, job: int) -> bool:
        return bool(self._shop.details.steps_over and self._shop.details.steps_over[job])


def add_links(
    builder: ShopBuilder, after: Sequence[Column], parents: Sequence[Column], data: JobData, reading: Reading
) -> None:
    if not (after or parents):
        return
    routes = builder.routes
    names = _Names(builder, data)
    links: set[tuple[int, int]] = set()

    def link(sources: Sequence[int], targets: Sequence[int]) -> None:
        if len(links) + len(sources) * len(targets) > _MOST_LINKS:
            raise InputError(f"its jobs have more than {_MOST_LINKS:,} links, which is past the limit")
        links.update((int(source), int(target)) for source in sources for target in targets)

    operations = routes.operation_of_mode
    for column in after:
        cells = StepCells([column], builder, data)
        # What a job has waited for at one step, it need not wait for again.
        seen: set[tuple[int, str]] = set()
        modes = np.flatnonzero(cells.codes)
        for operation, job, code in zip(operations[modes], routes.job_of_mode[modes], cells.codes[modes], strict=True):
            if (job, cells.texts[code]) not in seen:
                seen.add((job, cells.texts[code]))
                for name in names.parts_of(cells.texts[code]):
                    link(names.operations(name, cells.where(code)), [operation])
    for column in parents:
        for job, row in enumerate(data.rows.tolist()):
            for name in () if is_blank(column.cells[row]) else names.parts_of(column.cells[row]):
                wholes = names.jobs(name, column.where(row))
                if any(map(names.has_begun, wholes)):
                    raise InputError(
                        f"{column.where(row)}: {shown(name)} is past its first step already, and this part of it is "
                        "still to be made. Take the link out, or name the step that waits for it in a column After"
                    )
                link([routes.first_operations[job + 1] - 1], routes.first_operations[wholes].tolist())
    NetworkBuilder(builder).set_links(list(links))
    sources = first_few(list(dict.fromkeys(column.source for column in (*after, *parents))))
    reading.note(f"Jobs wait for each other as {sources} says: {counted(len(links), 'link')}.")

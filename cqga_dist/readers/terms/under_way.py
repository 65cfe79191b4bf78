"""Work under way: how much of each job's current step is left, and which machine it is on."""

from fractions import Fraction

from cqga_dist.errors import InputError
from cqga_dist.model.building.builder import ShopBuilder
from cqga_dist.model.building.networks import NetworkBuilder
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import Cells, durations, plain_amounts
from cqga_dist.readers.context.reading import Progress, Reading
from cqga_dist.readers.tables.keys import key_of, shown
from cqga_dist.readers.terms.job_data import JobData
from cqga_dist.readers.terms.lags import pieces_of_jobs
from cqga_dist.readers.terms.naming import listed_machines
from cqga_dist.text import counted, first_few


def progress_of_jobs(data: JobData, reading: Reading) -> dict[int, Progress]:
    jobs: dict[str, list[int]] = {}
    for job, row in enumerate(data.rows.tolist() if reading.under_way else ()):
        jobs.setdefault(key_of(data.names[row]), []).append(job)
    for progress in reading.under_way:
        if len(jobs.get(key_of(progress.job), ())) != 1:
            raise InputError(f"{progress.place}: {shown(progress.job)} must be one job, with a quantity above 0")
    return {jobs[key_of(progress.job)][0]: progress for progress in reading.under_way}


def shorten_current_steps(builder: ShopBuilder, data: JobData, reading: Reading) -> None:
    """The time left counts where it is given, and otherwise the share of the pieces that are not done."""
    if not (under_way := progress_of_jobs(data, reading)):
        return
    shop = builder.shop
    routes = builder.routes
    pieces = pieces_of_jobs(data, reading)
    times: dict[int, Fraction] = {}
    for job, progress in under_way.items():
        (left,) = durations(Cells.of_one(progress.left, progress.place, "time left", progress.unit), shop, reading)
        (done,) = plain_amounts(Cells.of_one(progress.done, progress.place, "number of pieces"), reading)
        lot = pieces[job]
        if left is None and done and not lot:
            raise InputError(
                f"{progress.place}: pieces done need the job's quantity. Give {Option.COLUMN} HEADING=quantity"
            )
        if done and lot and done > lot:
            raise InputError(f"{progress.place}: {progress.done} pieces are done, which is more than the job has")
        for mode in routes.modes_of(routes.first_operations[job]):
            if left is not None:
                times[mode] = left
            elif done and lot:
                times[mode] = Fraction(int(routes.times[mode]), shop.ticks_per_unit) * (1 - done / lot)
    if times:
        NetworkBuilder(builder).set_times(times)
    builder.describe(steps_over=tuple(under_way[job].steps_over if job in under_way else 0 for job in range(shop.jobs)))
    names = first_few([shop.job_names[job] for job in under_way])
    reading.note(f"{counted(len(under_way), 'job')} under way, with the earlier steps over: {names}.")


def put_on_machines(builder: ShopBuilder, data: JobData, reading: Reading) -> None:
    """The shop must have its copies and its loads. Of like machines, a step is on the first that is free."""
    shop = builder.shop
    routes = builder.routes
    batching = shop.terms.batching
    taken: dict[int, Progress] = {}
    machines = {}
    for job, progress in progress_of_jobs(data, reading).items():
        if not progress.machine:
            continue
        operation = int(routes.first_operations[job])
        able = routes.machines[routes.modes_of(operation)].tolist()
        if not (named := [at for at in listed_machines(progress.machine, shop, progress.place) if at in able]):
            names = first_few(list(dict.fromkeys(shop.machine_names[machine] for machine in able)))
            raise InputError(f"{progress.place}: this step cannot use {shown(progress.machine)}, but only {names}")
        if not (free := [machine for machine in named if machine not in taken]):
            raise InputError(f"{progress.place}: {taken[named[0]].place} has another job on {shown(progress.machine)}")
        machines[operation] = free[0]
        if free[0] not in shop.terms.unlimited and not (batching and batching.capacities[free[0]]):
            taken[free[0]] = progress
    if machines:
        NetworkBuilder(builder).set_under_way(machines)

"""`learn`: how much each machine's times vary, from a timetable that has the actual ones."""

import math
import os
import shlex
from collections import defaultdict
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import NamedTuple

from cqga_dist.errors import InputError
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.instance import Instance
from cqga_dist.model.time.clock import moment_text
from cqga_dist.model.time.scaling import rounding_slack
from cqga_dist.model.variation import MOST_PERCENT
from cqga_dist.options import Option
from cqga_dist.readers.cells.amounts import is_blank
from cqga_dist.readers.selection import read_instance
from cqga_dist.readers.settings import takes_settings
from cqga_dist.readers.timetables.matching import NO_STEP, ReadTimetable, now_in, read_timetable
from cqga_dist.results.timetable import as_table
from cqga_dist.text import counted, first_few, printable

_FEWEST_STEPS = 5
# A mean that is further off its plan than so many standard errors, and this share, is worth a note.
_TELLING_ERRORS = 2.5
_TELLING_BIAS = 0.05
_FAR_OFF = 4


class Sample(NamedTuple):
    """Of the actual times over the planned ones, on so many `steps`: their mean `ratio`, and how much they `vary`."""

    steps: int
    ratio: float
    vary: float | None


@dataclass(frozen=True)
class Learnt:
    """What `learn` found.

    Attributes:
        machines: By name, with identical copies together: on how many `steps` it rests, the mean `ratio` of their
            actual to their planned times, and by what share they `vary`. That is None for a single step.
        overall: The same for all machines. Its `vary` is around each machine's own ratio.
        vary: What to give `solve` as `vary`. A machine with fewer than five steps gets the overall share.
        notes: What was assumed or left out, and which planned times seem to be off.
    """

    machines: dict[str, Sample]
    overall: Sample
    vary: list[str]
    notes: list[str]

    @property
    def flags(self) -> str:
        """`vary`, ready to paste into a shell."""
        return " ".join(f"{Option.VARY} {shlex.quote(printable(text))}" for text in self.vary)


class _Done(NamedTuple):
    stage: str
    planned: int
    actual: int
    end: int
    place: str
    has_actual_end: bool


@takes_settings
def learn(
    instance: object, timetable: object, *, now: object = None, settings: str | os.PathLike | None = None
) -> Learnt:
    """Suggest `vary` for each machine, from the times that its steps have really taken.

    Args:
        instance: The shop, as for `solve`. It has the planned times.
        timetable: As for `check`. If it has a column of actual ends, only the rows with one count.
        now: Only steps that had ended by this time count. By default those do up to the last that is off its plan.
        settings: A file that `--save-settings` wrote, as for `solve`.

    Returns:
        Each machine's share, and on how many steps it rests.

    Raises:
        InputError: The timetable cannot be read, or has too few actual times.
    """
    shop = read_instance(instance)
    table = as_table(timetable)
    rule = shop.details.rule
    read = read_timetable(table, shop, rule, drops_jobs=True, is_past=True)
    notes = list(read.notes)
    if read.strangers:
        notes.append(
            f"Left out, as the shop has no such job: {first_few(list({row.job: 0 for row in read.strangers}))}."
        )
    moment = None if now is None else math.floor(now_in(table, shop, rule, now) * read.shop.ticks_per_unit)
    done = _finished(_steps_in(read, notes), read.shop, moment, notes)
    ratios = defaultdict(list)
    for step in done:
        ratios[step.stage].append(step.actual / step.planned)
    names = [name for name in dict.fromkeys(shop.details.stages or shop.machine_names) if name in ratios]
    machines = {name: _sample_of(ratios[name]) for name in names}
    overall = _pooled(list(machines.values()), read.source)
    if far_off := [step.place for step in done if not 1 / _FAR_OFF <= step.actual / step.planned <= _FAR_OFF]:
        notes.append(
            f"Over {_FAR_OFF} times as long or short as planned, and counted all the same: {first_few(far_off)}. "
            "If that was a breakdown or a slip, clear its end."
        )
    own = [f"{name}={_percent(sample)}" for name, sample in machines.items() if sample.steps >= _FEWEST_STEPS]
    needs_overall = len(own) < len(set(shop.details.stages or shop.machine_names))
    return Learnt(machines, overall, [_percent(overall)] * needs_overall + own, [*notes, *_biases(machines)])


def _steps_in(read: ReadTimetable, notes: list[str]) -> list[_Done]:
    """Those with an end of their own, and a planned time to hold it against."""
    shop = read.shop
    flat = FlatShop(shop, shop.details.rule)
    routes = flat.given_routes
    stages = shop.details.stages or shop.machine_names
    found = []
    misplaced = []
    for job, machine, start, end, step, row in zip(
        *(column.tolist() for column in read.plan.table), read.steps, read.rows, strict=True
    ):
        modes = () if step == NO_STEP else routes.modes_of(routes.first_operations[job] + step)
        planned = next((int(routes.times[mode]) for mode in modes if routes.machines[mode] == machine), None)
        has_actual_end = not is_blank(row.actual_end)
        if planned is None:
            misplaced.append(row.place)
        elif planned and (has_actual_end or (not is_blank(row.end) and is_blank(row.actual_start))):
            actual = flat.calendars[machine].open_time(start, end) if flat.pausable[machine] else end - start
            found.append(_Done(stages[machine], planned, actual, end, row.place, has_actual_end))
    if misplaced:
        notes.append(f"Left out, as the shop has no time for that step on that machine: {first_few(misplaced)}.")
    if any(not is_blank(row.actual_end) and is_blank(row.actual_start) for row in read.rows):
        notes.append("Where a step has an actual end alone, it was taken to have started as planned.")
    return found


def _finished(steps: list[_Done], shop: Instance, now: int | None, notes: list[str]) -> list[_Done]:
    """A step that is still to come would count as one that took just its time."""
    if any(step.has_actual_end for step in steps):
        steps = [step for step in steps if step.has_actual_end]
    elif now is None:
        slack = rounding_slack(shop)
        now = max((step.end for step in steps if abs(step.actual - step.planned) > slack), default=-1)
        if 0 <= now < max(step.end for step in steps):
            notes.append(
                f"All steps after {moment_text(shop, now)} take just their planned times, and were taken to be still "
                f"to come. If they are over, give {Option.NOW}."
            )
    return [step for step in steps if now is None or step.end <= now]


def _sample_of(ratios: list[float]) -> Sample:
    mean = fmean(ratios)
    return Sample(len(ratios), mean, stdev(ratios) / mean if len(ratios) > 1 and mean else None)


def _pooled(samples: list[Sample], source: str) -> Sample:
    varied = [(sample.steps - 1, sample.vary) for sample in samples if sample.vary is not None]
    if not varied:
        raise InputError(
            f"{source}: no machine has two steps with actual times. Type them over the planned ones, or into the "
            "columns Actual start and Actual end"
        )
    steps = sum(sample.steps for sample in samples)
    variance = sum(weight * share**2 for weight, share in varied) / sum(weight for weight, _ in varied)
    return Sample(steps, sum(sample.steps * sample.ratio for sample in samples) / steps, math.sqrt(variance))


def _percent(sample: Sample) -> str:
    return f"{min(MOST_PERCENT, round(100 * (sample.vary or 0)))}%"


def _biases(machines: dict[str, Sample]) -> list[str]:
    notes = []
    for name, (steps, ratio, share) in machines.items():
        error = (share or 0) * ratio / math.sqrt(steps)
        if steps >= _FEWEST_STEPS and abs(ratio - 1) > max(_TELLING_BIAS, _TELLING_ERRORS * error):
            notes.append(
                f"On {printable(name)}, {counted(steps, 'step')} took {abs(ratio - 1):.0%} "
                f"{'more' if ratio > 1 else 'less'} than planned on average. Correct its times, as {Option.VARY} takes "
                "them for the mean."
            )
    return notes

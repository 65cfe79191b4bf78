"""A brute force for replanning, in the hours of `tests.plants`. It shares nothing with the package."""

import itertools
from dataclasses import dataclass, replace

from cqga_dist import solve
from tests.plants import Spec


def places_of(solution):
    """Each (job, step)'s machine, start and end."""
    zero, places = solution.instance.details.start, {}
    for row in solution.schedule():
        job, times = int(row.job[1:]), (round((own - zero).total_seconds() / 3600) for own in (row.start, row.end))
        places[job, sum(own == job for own, _ in places)] = (row.machine, *times)
    return places


def without_last_job(spec):
    """None if a machine would go with it."""
    earlier = replace(spec, jobs=spec.jobs[:-1])
    return earlier if earlier.stages == spec.stages and earlier.keeps_one_order == spec.keeps_one_order else None


def replanned(spec, old, now, freeze=0, **options):
    return solve(spec.shop(), rule=spec.rule, from_=old, now=now, freeze=freeze, **options)


@dataclass
class Situation:
    spec: Spec
    old: dict
    now: int

    def best(self, objective, pinned):
        """The least value with these operations at their old places, or None if no timetable keeps every rule."""
        spec, values = self.spec, []
        steps = [(job, step) for job, own in enumerate(spec.jobs) for step in range(len(own.steps))]
        options = [
            [self.old[own][0]]
            if own in pinned
            else [copy for stage in spec.jobs[own[0]].steps[own[1]].times for copy in spec.machines_of(stage)]
            for own in steps
        ]
        turns = set(itertools.permutations([job for job, _ in steps]))
        for choice in itertools.product(*options):
            machines, seen = dict(zip(steps, choice, strict=True)), set()
            limited = sorted(own for own in set(choice) if own[0] not in spec.unlimited)
            for turn in turns:
                listed = [(job, turn[:at].count(job)) for at, job in enumerate(turn)]
                orders = tuple(tuple(own for own in listed if machines[own] == machine) for machine in limited)
                if orders in seen or (spec.keeps_one_order and len({tuple(j for j, _ in own) for own in orders}) > 1):
                    continue
                seen.add(orders)
                if ends := self._ends(listed, machines, pinned):
                    values.append(spec.values(ends)[objective])
        return min(values, default=None)

    def _set_up(self, own, machine, before, free_at):
        """Before now, a machine has done only the set-up that the old plan had it do."""
        hours, needed = self.spec.hours(machine), self.spec.preparation(machine, before and before[0], *own)
        if self.old.get(own, (0, self.now))[1] >= self.now > free_at:
            to_come = [other for other, (on, start, _) in self.old.items() if on == machine and start >= self.now]
            if own == min(to_come, key=self.old.get, default=None):
                early = max(0, needed - sum(hours[self.now : self.old[own][1]]))
                needed -= min(early, sum(hours[free_at : self.now]))
            free_at = self.now
        while needed and free_at < self.spec.horizon:
            needed, free_at = needed - hours[free_at], free_at + 1
        return free_at

    def _ends(self, listed, machines, pinned):
        spec, least_ends = self.spec, dict.fromkeys(listed, 0)
        starts = {own: self.old[own][1] if own in pinned else self.now for own in listed}
        while True:
            ends, lasts, is_settled = {}, {}, True
            for own in listed:
                (job, step), machine = own, machines[own]
                start = max(starts[own], ends[job, step - 1] if step else spec.jobs[job].release)
                if machine[0] not in spec.unlimited:
                    start = max(start, self._set_up(own, machine, *lasts.get(machine, (None, 0))))
                time = spec.jobs[job].steps[step].times[machine[0]]
                while start < spec.horizon - 200:
                    if (end := spec.end_if_started(machine, start, time)) is not None and end >= least_ends[own]:
                        break
                    start += 1
                else:
                    return None
                if own in pinned and start != self.old[own][1]:
                    return None
                starts[own], ends[own], lasts[machine] = start, end, (own, end)
                if step and start - ends[job, step - 1] > spec.longest_wait(job, step - 1):
                    least_ends[job, step - 1], is_settled = start - spec.longest_wait(job, step - 1), False
            if is_settled:
                return [ends[job, len(own.steps) - 1] for job, own in enumerate(spec.jobs)]

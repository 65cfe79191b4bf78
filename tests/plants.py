"""Random plants as plain data, with a brute force and a judge of timetables that share nothing with the package.

Times are whole hours from Monday 00:00, and a machine's hours are a list with one entry for each.
"""

import contextlib
import itertools
import random
from dataclasses import astuple, dataclass, field, replace

import pandas as pd

from cqga_dist import InputError, Variant, read_instance
from cqga_dist.model.building.preparing import prepared
from cqga_dist.model.variant import needs_plans

OBJECTIVES = ("makespan", "flow-time", "weighted-flow-time", "tardiness", "weighted-tardiness")
FEATURES = (
    "routes", "choices", "copies", "waits", "shifts", "down", "pausable", "releases", "setups", "changeovers",
    "unlimited", "overtaking", "zeros",
)  # fmt: skip
SHIFTS = {
    "Mon-Fri 02:00-09:00": lambda day, hour: day < 5 and 2 <= hour < 9,
    "00:00-05:00,06:00-12:00": lambda day, hour: hour < 5 or 6 <= hour < 12,
    "Sun-Thu 20:00-04:00": lambda day, hour: (hour >= 20 and day not in (4, 5)) or (hour < 4 and day < 5),
    "Mon,Wed 00:00-07:00,07:00-24:00": lambda day, hour: day in (0, 2),
}


@dataclass
class Step:
    times: dict
    setups: dict
    wait: int | None


@dataclass
class Job:
    steps: list
    due: int | None
    weight: int
    release: int
    family: str


@dataclass
class Spec:
    rule: str
    jobs: list
    horizon: int
    copies: dict = field(default_factory=dict)
    shifts: dict = field(default_factory=dict)
    down: list = field(default_factory=list)
    pausable: list = field(default_factory=list)
    unlimited: list = field(default_factory=list)
    changeovers: dict = field(default_factory=dict)
    overtaking: bool = False

    def __post_init__(self):
        self._hours = {}

    @property
    def stages(self):
        return sorted({stage for job in self.jobs for step in job.steps for stage in step.times})

    def machines_of(self, stage):
        return [f"{stage} #{copy + 1}" for copy in range(self.copies[stage])] if stage in self.copies else [stage]

    @property
    def keeps_one_order(self):
        routes = {tuple(tuple(step.times) for step in job.steps) for job in self.jobs}
        route = routes.pop()
        is_line = not routes and all(len(own) == 1 for own in route) and len(set(route)) == len(route)
        return is_line and not self.copies and not self.overtaking

    def hours(self, machine):
        if machine not in self._hours:
            stage = machine[0]
            text = self.shifts.get(stage) or (stage not in self.unlimited and self.shifts.get(""))
            hours = [not text or SHIFTS[text](hour // 24 % 7, hour % 24) for hour in range(self.horizon)]
            for name, start, end in self.down:
                if name in (stage, machine) or (not name and stage not in self.unlimited):
                    hours[start:end] = [False] * (end - start)
            self._hours[machine] = hours
        return self._hours[machine]

    def end_if_started(self, machine, start, time):
        """None if the step cannot start then."""
        hours = self.hours(machine)
        if time == 0:
            return start if hours[start] or (start and hours[start - 1]) else None
        if machine[0] not in self.pausable:
            return start + time if all(hours[start : start + time]) else None
        worked = (hour + 1 for hour in range(start, self.horizon) if hours[hour])
        return next(itertools.islice(worked, time - 1, None), None) if hours[start] else None

    def preparation(self, machine, before, job, step):
        stage, table = machine[0], self.changeovers.get(machine[0])
        changeover = table[self.jobs[before].family][self.jobs[job].family] if table and before is not None else 0
        return self.jobs[job].steps[step].setups[stage] + changeover

    def longest_wait(self, job, step):
        wait = self.jobs[job].steps[step].wait
        return wait if wait is not None else 0 if self.rule == "no-wait" else self.horizon

    def values(self, ends):
        flows = [end - job.release for job, end in zip(self.jobs, ends, strict=True)]
        lates = [0 if job.due is None else max(0, end - job.due) for job, end in zip(self.jobs, ends, strict=True)]
        weighted = [sum(job.weight * own for job, own in zip(self.jobs, sums, strict=True)) for sums in (flows, lates)]
        return dict(zip(OBJECTIVES, (max(ends), sum(flows), weighted[0], sum(lates), weighted[1]), strict=True))

    def shop(self, name="plant"):
        rows = [
            (f"J{at}", 10 * number, stage, time, step.setups[stage], step.wait, *astuple(job)[1:])
            for at, job in enumerate(self.jobs)
            for number, step in enumerate(job.steps, 1)
            for stage, time in step.times.items()
        ]
        headings = [
            "Job",
            "Step",
            "Machine",
            "Time (h)",
            "Setup (h)",
            "Max wait (h)",
            "Due (h)",
            "Weight",
            "Release (h)",
            "Family",
        ]
        shop = read_instance(
            pd.DataFrame(rows, columns=headings),
            use="waits,releases,setups",
            start="2026-03-02 00:00",
            parallel=self.copies,
            shifts=[f"{stage}={text}" if stage else text for stage, text in self.shifts.items()],
            down=[f"{name}={start}..{end}" if name else f"{start}..{end}" for name, start, end in self.down],
            pausable=self.pausable,
            unlimited=self.unlimited,
            changeovers=self.changeovers or None,
            overtaking=self.overtaking,
        )
        return replace(shop, name=name)


def random_spec(seed, features=None, jobs=3, operations=6, stages="ABC", rule=None):
    draw = random.Random(seed)
    has = set(features if features is not None else (own for own in FEATURES if draw.random() < 0.45))
    sizes = [operations // jobs] * jobs
    if "routes" in has and sizes[0] > 1 and draw.random() < 0.6:
        sizes[0], sizes[-1] = sizes[0] + 1, sizes[-1] - 1

    def step(number):
        first = draw.choice(stages) if "routes" in has else stages[number % len(stages)]
        eligible = {first, *(own for own in stages if "choices" in has and draw.random() < 0.25)}
        # With copies, a line's time of 0 would be a skipped step.
        times = {own: draw.randint("zeros" not in has or "copies" in has, 4) for own in sorted(eligible)}
        setups = {own: draw.choice([0, 1, 3]) * ("setups" in has) for own in times}
        return Step(times, setups, draw.choice([None, 0, 1, 3]) if "waits" in has else None)

    def job(size):
        steps, release = [step(number) for number in range(size)], draw.choice([0, 2, 7]) * ("releases" in has)
        steps[-1].wait = None
        return Job(steps, draw.choice([None, 3, 8, 12, 30]), draw.randint(1, 3), release, draw.choice("xyz"))

    spec = Spec(
        rule or draw.choice(["no-wait", "buffered"]),
        [job(size) for size in sizes],
        200 + jobs * (350 if "shifts" in has else 60),
    )
    spec.jobs[0].due, spec.overtaking, used = draw.randint(2, 9), "overtaking" in has, spec.stages
    if "unlimited" in has and len(used) > 1:
        spec.unlimited = [draw.choice(used)]
    limited = [stage for stage in used if stage not in spec.unlimited]
    if "copies" in has:
        spec.copies = {draw.choice(limited): 2}
    if "shifts" in has:
        spec.shifts = {name: draw.choice(list(SHIFTS)) for name in draw.choice([[""], used[:1], ["", used[-1]]])}
    if "down" in has:
        names = ["", *used, *(machine for stage in used for machine in spec.machines_of(stage))]
        spec.down = [(draw.choice(names), start, start + draw.randint(1, 6)) for start in draw.sample(range(12), 2)]
    if "pausable" in has:
        spec.pausable = draw.sample(used, draw.randint(1, len(used)))
    if "changeovers" in has:
        table = {one: {other: draw.choice([0, 0, 1, 2, 8]) for other in "xyz"} for one in "xyz"}
        spec.changeovers = dict.fromkeys(draw.sample(limited, min(2, len(limited))), table)
    return spec


def all_values(spec):
    """The five values of the earliest timetable for each choice of machines and of their orders. Empty if none runs."""
    steps = [(job, step) for job, own in enumerate(spec.jobs) for step in range(len(own.steps))]
    options = [
        [own for stage in spec.jobs[job].steps[step].times for own in spec.machines_of(stage)] for job, step in steps
    ]
    turns, found = set(itertools.permutations([job for job, _ in steps])), []
    for choice in itertools.product(*options):
        machines, seen = dict(zip(steps, choice, strict=True)), set()
        limited = sorted(own for own in set(choice) if own[0] not in spec.unlimited)
        for turn in turns:
            listed = [(job, turn[:at].count(job)) for at, job in enumerate(turn)]
            orders = tuple(tuple(own for own in listed if machines[own] == machine) for machine in limited)
            if orders in seen or (spec.keeps_one_order and len({tuple(job for job, _ in own) for own in orders}) > 1):
                continue
            seen.add(orders)
            if ends := _earliest_ends(spec, listed, machines):
                found.append(spec.values(ends))
    return found


def _earliest_ends(spec, listed, machines):
    least_ends, starts = dict.fromkeys(listed, 0), dict.fromkeys(listed, 0)
    while True:
        ends, lasts, is_settled = {}, {}, True
        for job, step in listed:
            machine, start = machines[job, step], ends[job, step - 1] if step else spec.jobs[job].release
            time = spec.jobs[job].steps[step].times[machine[0]]
            if machine[0] not in spec.unlimited:
                before, free_at = lasts.get(machine, (None, 0))
                needed = spec.preparation(machine, before, job, step)
                while needed and free_at < spec.horizon:
                    needed, free_at = needed - spec.hours(machine)[free_at], free_at + 1
                start = max(start, free_at)
            start = max(start, starts[job, step])
            while start < spec.horizon - 200:
                if (end := spec.end_if_started(machine, start, time)) is not None and end >= least_ends[job, step]:
                    break
                start += 1
            else:
                return None
            starts[job, step], ends[job, step], lasts[machine] = start, end, (job, end)
            if step and start - ends[job, step - 1] > spec.longest_wait(job, step - 1):
                least_ends[job, step - 1], is_settled = start - spec.longest_wait(job, step - 1), False
        if is_settled:
            return [ends[job, len(own.steps) - 1] for job, own in enumerate(spec.jobs)]


def judged(spec, solution):
    """The five values of a solution's timetable, which must keep every rule."""
    zero, by_job, queues = solution.instance.details.start, {}, {}
    for row in solution.schedule():
        start, end = (round((own - zero).total_seconds() / 3600) for own in (row.start, row.end))
        by_job.setdefault(int(row.job[1:]), []).append((row.machine, start, end))
    counts = dict.fromkeys(by_job, 0)
    for job, number in solution.plan:
        step, (machine, start, end), own = counts[job], by_job[job][counts[job]], spec.jobs[job]
        assert machine == solution.instance.machine_names[number] and machine in spec.machines_of(machine[0])
        assert spec.end_if_started(machine, start, own.steps[step].times[machine[0]]) == end
        assert start >= own.release
        assert not step or 0 <= start - by_job[job][step - 1][2] <= spec.longest_wait(job, step - 1)
        if machine[0] not in spec.unlimited:
            before, free_at = queues[machine][-1] if machine in queues else (None, 0)
            assert start >= free_at and sum(spec.hours(machine)[free_at:start]) >= spec.preparation(
                machine, before, job, step
            )
            queues.setdefault(machine, []).append((job, end))
        counts[job] += 1
    assert counts == {at: len(job.steps) for at, job in enumerate(spec.jobs)}
    assert not spec.keeps_one_order or len({tuple(job for job, _ in queue) for queue in queues.values()}) == 1
    return spec.values([by_job[job][-1][2] for job in range(len(spec.jobs))])


def uncertain_plants(count, **sizes):
    """Specs with their prepared shops and variants. Those that are lines, or that no order can run, are passed over."""
    found = []
    for seed in itertools.count():
        spec = random_spec(f"uncertain {seed}", **sizes)
        variant = Variant(OBJECTIVES[seed % len(OBJECTIVES)], spec.rule)
        with contextlib.suppress(InputError):
            shop = prepared(read_instance(spec.shop(), vary="40%", failures=f"{spec.stages[0]}=10/2"), variant)
            found += [(spec, shop, variant)] * needs_plans(shop, variant)
        if len(found) == count:
            return found

"""Random networks as plain data, with a brute force and a judge of timetables that share nothing with the package.

Times are whole hours from Monday 00:00. Machines are A, B and C, and people and tools P, Q and R.
"""

import itertools
import math
import random
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from cqga_dist import read_instance

OBJECTIVES = ("makespan", "flow-time", "weighted-tardiness", "late-jobs", "weighted-late-jobs", "changeovers")
FEATURES = (
    "needs", "setters", "links", "least waits", "overlaps", "loads", "earliest ends", "choices", "copies", "waits",
    "shifts", "down", "pausable", "releases", "setups", "changeovers", "unlimited", "zeros",
)  # fmt: skip
SHIFTS = {
    "02:00-11:00": lambda hour: 2 <= hour < 11,
    "00:00-06:00,07:00-13:00": lambda hour: hour < 6 or 7 <= hour < 13,
    "20:00-08:00": lambda hour: hour >= 20 or hour < 8,
}
START = pd.Timestamp("2026-03-02")
HORIZON = 150
# As a file has them, and as the teams that meet them. There are two of R.
NEEDS = {
    "": [()],
    "P": [("P",)],
    "Q": [("Q",)],
    "P | Q": [("P",), ("Q",)],
    "P + R": [("P", "R #1"), ("P", "R #2")],
    "R": [("R #1",), ("R #2",)],
    "2*R": [("R #1", "R #2")],
}


class Mode(NamedTuple):
    stage: str
    time: int
    setup: int = 0
    needs: str = ""
    setters: str = ""


@dataclass
class Step:
    """`after` has pairs of a job and a step. With `overlaps`, the next step can start once half of it is done."""

    modes: list
    wait: int | None = None
    least_wait: int = 0
    overlaps: bool = False
    size: int = 1
    after: list = field(default_factory=list)


@dataclass
class Job:
    steps: list
    due: int | None = None
    weight: int = 1
    release: int = 0
    family: str = "x"
    earliest_end: int = 0


class Row(NamedTuple):
    machine: str
    start: int
    end: int
    team: tuple = ()
    setters: tuple = ()


@dataclass
class Spec:
    rule: str
    jobs: list
    copies: dict = field(default_factory=dict)
    capacities: dict = field(default_factory=dict)
    shifts: dict = field(default_factory=dict)
    down: list = field(default_factory=list)
    pausable: list = field(default_factory=list)
    unlimited: list = field(default_factory=list)
    changeovers: dict = field(default_factory=dict)
    overtaking: bool = True

    def __post_init__(self):
        self._hours = {}

    @property
    def operations(self):
        return [(job, step) for job, of_job in enumerate(self.jobs) for step in range(len(of_job.steps))]

    @property
    def modes(self):
        return [mode for job in self.jobs for step in job.steps for mode in step.modes]

    @property
    def resources(self):
        return sorted({name for mode in self.modes for name in "PQR" if name in mode.needs + mode.setters})

    @property
    def keeps_one_order(self):
        routes = {tuple(tuple(mode.stage for mode in step.modes) for step in job.steps) for job in self.jobs}
        route = routes.pop()
        is_line = not routes and all(len(stages) == 1 for stages in route) and len(set(route)) == len(route)
        return is_line and not (self.overtaking or self.copies or self.capacities)

    def step(self, operation):
        return self.jobs[operation[0]].steps[operation[1]]

    def machines_of(self, stage):
        return [f"{stage} #{copy + 1}" for copy in range(self.copies[stage])] if stage in self.copies else [stage]

    def hours(self, *holders):
        """For each hour, whether they are all open."""
        if holders not in self._hours:
            self._hours[holders] = [all(self._is_open(name, hour) for name in holders) for hour in range(2 * HORIZON)]
        return self._hours[holders]

    def _is_open(self, holder, hour):
        text = self.shifts.get(holder[0]) or (holder[0] not in self.unlimited and self.shifts.get(""))
        is_down = any(name in (holder, holder[0]) and start <= hour < end for name, start, end in self.down)
        return not is_down and (not text or SHIFTS[text](hour % 24))

    def end_if_started(self, machine, team, start, time):
        """None if the step cannot start then."""
        hours = self.hours(machine, *team)
        if time == 0:
            return start if hours[start] or (start and hours[start - 1]) else None
        if machine[0] not in self.pausable:
            return start + time if all(hours[start : start + time]) else None
        return after_work(hours, start, time) if hours[start] else None

    def longest_wait(self, operation):
        step = self.step(operation)
        return step.wait if step.wait is not None else step.least_wait if self.rule == "no-wait" else math.inf

    def changeover(self, machine, before, job):
        table = self.changeovers.get(machine[0])
        return table[self.jobs[before].family][self.jobs[job].family] if table and before is not None else 0

    def values(self, rows, setups):
        ends = [rows[job, len(of_job.steps) - 1].end for job, of_job in enumerate(self.jobs)]
        pairs = list(zip(self.jobs, ends, strict=True))
        lates = [(job.weight, end - job.due) for job, end in pairs if job.due is not None and end > job.due]
        flow_time = sum(end - job.release for job, end in pairs)
        tardiness = sum(weight * lateness for weight, lateness in lates)
        found = max(ends), flow_time, tardiness, len(lates), sum(weight for weight, _ in lates), setups
        return dict(zip(OBJECTIVES, found, strict=True))

    def table(self):
        rows = [
            {
                "Job": f"J{at}",
                "Step": 10 * (number + 1),
                "Machine": mode.stage,
                "Time (h)": mode.time,
                "Setup (h)": mode.setup,
                "Needs": mode.needs,
                "Setup needs": mode.setters,
                "After": " + ".join(f"J{other}/{10 * (its + 1)}" for other, its in step.after),
                "Max wait (h)": step.wait,
                "Min wait (h)": step.least_wait or None,
                "Transfer": "50%" * step.overlaps,
                "Size": step.size,
                "Due (h)": job.due,
                "Weight": job.weight,
                "Release (h)": job.release,
                "Family": job.family,
                "Earliest end (h)": job.earliest_end,
            }
            for at, job in enumerate(self.jobs)
            for number, step in enumerate(job.steps)
            for mode in step.modes
        ]
        return pd.DataFrame(rows)

    def shop(self):
        return read_instance(
            self.table(),
            use="all",
            start=str(START),
            parallel=self.copies | ({"R": 2} if "R" in self.resources else {}),
            batch=self.capacities,
            shifts=[f"{name}={text}" if name else text for name, text in self.shifts.items()],
            down=[f"{name}={start}..{end}" for name, start, end in self.down],
            pausable=self.pausable,
            unlimited=self.unlimited,
            changeovers=self.changeovers or None,
            overtaking=self.overtaking,
        )


def after_work(hours, time, work):
    while work and time < len(hours):
        work, time = work - hours[time], time + 1
    return time


def random_spec(seed, features=None, sizes=(2, 1, 1)):
    draw = random.Random(seed)
    has = set(features if features is not None else (feature for feature in FEATURES if draw.random() < 0.4))
    is_a_line = draw.random() < 0.15 and len(sizes) < 4
    sizes = (2, 2) if is_a_line else sizes
    oven = "C" if "loads" in has else None

    def mode(stage):
        # Halves of a step must be whole hours.
        time = draw.choice([2, 4] if "overlaps" in has else [1, 2, 3])
        time *= not ("zeros" in has and stage != oven and not is_a_line and draw.random() < 0.25)
        needs = draw.choice(list(NEEDS)) * ("needs" in has)
        setters = draw.choice(["", "P", "P | Q", "R"]) * ("setters" in has and stage != oven)
        return Mode(stage, time, draw.choice([0, 1, 2]) * bool(has & {"setups", "setters"}), needs, setters)

    def step(number):
        modes = [mode("AC"[number] if is_a_line else draw.choice("ABCC" if oven else "AABC"))]
        if "choices" in has and draw.random() < 0.4:
            other = mode(draw.choice("ABC"))
            modes += [other] * (other.stage != modes[0].stage)
            if modes[0].needs == "P" and len(modes) == 1:
                modes.append(other._replace(needs="Q", time=other.time or 2))
        least = draw.choice([0, 1, 3]) * ("least waits" in has)
        wait = draw.choice([None, least, least + 2]) if "waits" in has else None
        return Step(modes, wait, least, size=draw.randint(1, 3))

    def job(size):
        steps = [step(number) for number in range(size)]
        for one, other in itertools.pairwise(steps):
            is_in_an_oven = any(mode.stage == oven for mode in one.modes + other.modes)
            one.overlaps = "overlaps" in has and not is_in_an_oven and draw.random() < 0.7
        steps[-1].wait, steps[-1].least_wait = None, 0
        release = draw.choice([0, 2, 5]) * ("releases" in has)
        earliest_end = draw.choice([0, 6, 12]) * ("earliest ends" in has)
        return Job(steps, draw.choice([None, 3, 6, 10]), draw.randint(1, 3), release, draw.choice("xxy"), earliest_end)

    spec = Spec(
        draw.choice(["no-wait", "buffered", "buffered"]), [job(size) for size in sizes], overtaking=not is_a_line
    )
    spec.jobs[0].due = draw.randint(2, 8)
    for _ in range(len(sizes) // 2 if "links" in has else 0):
        source, target = sorted(draw.sample(range(len(sizes)), 2), reverse=True)
        draw.choice(spec.jobs[target].steps).after.append((source, draw.randrange(sizes[source])))
    _add_machine_terms(spec, draw, has, oven)
    return spec


def _add_machine_terms(spec, draw, has, oven):
    used = sorted({mode.stage for mode in spec.modes})
    plain = [stage for stage in used if stage != oven]
    spec.capacities = {oven: 4} if oven in used else {}
    if "unlimited" in has and len(used) > 1:
        spec.unlimited = [draw.choice(plain)]
    limited = [stage for stage in used if stage not in spec.unlimited]
    if "copies" in has:
        spec.copies = {draw.choice(limited): 2}
    if "shifts" in has:
        spec.shifts = {name: draw.choice(list(SHIFTS)) for name in draw.sample(["", *used, *spec.resources], 2)}
    if "down" in has:
        names = [*used, *spec.resources, *["R #1"] * ("R" in spec.resources)]
        spec.down = [(draw.choice(names), start, start + draw.randint(1, 4)) for start in draw.sample(range(8), 2)]
    if "pausable" in has:
        spec.pausable = [stage for stage in (plain if "needs" in has else used) if draw.random() < 0.7]
    if "changeovers" in has:
        table = {one: {other: draw.choice([0, 1, 3]) for other in "xy"} for one in "xy"}
        spec.changeovers = dict.fromkeys(draw.sample(limited, min(2, len(limited))), table)


class _Choice(NamedTuple):
    mode: Mode
    machine: str
    team: tuple
    setters: tuple


def _choices(spec, operation):
    return [
        _Choice(mode, machine, team, setters)
        for mode in spec.step(operation).modes
        for machine in spec.machines_of(mode.stage)
        for team in NEEDS[mode.needs if mode.time else ""]
        for setters in NEEDS[mode.setters]
    ]


def count_of_cases(spec):
    return math.prod(len(_choices(spec, operation)) for operation in spec.operations)


def all_values(spec):
    """Of the earliest timetable for each order of the operations, choice of holders, and way to form loads."""
    operations = spec.operations
    turns = set(itertools.permutations([job for job, _ in operations]))
    orders = [[(job, turn[:at].count(job)) for at, job in enumerate(turn)] for turn in sorted(turns)]
    orders = [
        order
        for order in orders
        if all(order.index(source) < order.index(one) for one in order for source in spec.step(one).after)
    ]
    found = []
    for chosen in itertools.product(*(_choices(spec, operation) for operation in operations)):
        choices = dict(zip(operations, chosen, strict=True))
        for order in orders:
            queues = {}
            for operation in order:
                if choices[operation].machine[0] not in spec.unlimited:
                    queues.setdefault(choices[operation].machine, []).append(operation)
            if spec.keeps_one_order and len({tuple(job for job, _ in queue) for queue in queues.values()}) > 1:
                continue
            for loads in itertools.product(*(_ways_to_load(spec, *pair) for pair in queues.items())):
                found += filter(None, [_earliest(spec, order, choices, dict(zip(queues, loads, strict=True)))])
    return found


def _ways_to_load(spec, machine, queue):
    if not queue:
        yield []
    for count in range(1, len(queue) + 1 if machine[0] in spec.capacities else min(2, len(queue) + 1)):
        if count == 1 or _fit_one_load(spec, machine, queue[:count]):
            yield from ([queue[:count], *rest] for rest in _ways_to_load(spec, machine, queue[count:]))


def _fit_one_load(spec, machine, members):
    is_one_family = len({spec.jobs[job].family for job, _ in members}) == 1
    return is_one_family and sum(spec.step(member).size for member in members) <= spec.capacities[machine[0]]


def _earliest(spec, order, choices, loads):
    """Raise the starts until every rule holds. Returns the values, or None if that never happens."""
    load_of = {
        member: (load, queue[at - 1] if at else None)
        for queue in loads.values()
        for at, load in enumerate(queue)
        for member in load
    }
    starts, least_ends = dict.fromkeys(order, 0), dict.fromkeys(order, 0)
    while True:
        rows, free_at, setups, before_pass = {}, {}, {}, (dict(starts), dict(least_ends))
        for operation in order:
            job, step = operation
            _, machine, team, setters = choices[operation]
            load, earlier = load_of.get(operation, ([operation], None))
            ready, least_end = _arrival(spec, operation, rows, choices)
            ready = max([ready, *(starts[member] for member in load), *(free_at.get(name, 0) for name in team)])
            setup = 0
            if operation in load_of:
                setup = max(choices[member].mode.setup for member in load)
                setup += spec.changeover(machine, earlier and earlier[0][0], job)
                setters = setters if setup else ()
                begin = max([rows[earlier[0]].end if earlier else 0, *(free_at.get(name, 0) for name in setters)])
                ready = max(ready, after_work(spec.hours(machine, *setters), begin, setup))
            setups[load[0]] = setup
            time = max(choices[member].mode.time for member in load)
            for start in range(ready, HORIZON):
                end = spec.end_if_started(machine, team, start, time)
                if end is not None and end >= max(least_end, least_ends[operation]):
                    break
            else:
                return None
            starts[operation], rows[operation] = start, Row(machine, start, end, team, setters if setup else ())
            free_at |= dict.fromkeys(rows[operation].setters, start) | dict.fromkeys(team, end)
            if step and start - rows[job, step - 1].end > (wait := spec.longest_wait((job, step - 1))):
                least_ends[job, step - 1] = start - wait
        if (starts, least_ends) == before_pass:
            return spec.values(rows, sum(setups.values()))


def _arrival(spec, operation, rows, choices):
    """Its earliest start and its earliest end, as far as its job and its links decide them."""
    job, step = operation
    of_job = spec.jobs[job]
    ready = max([of_job.release, *(rows[source].end for source in spec.step(operation).after)])
    least_end = of_job.earliest_end if step == len(of_job.steps) - 1 else 0
    if not step:
        return ready, least_end
    before, row = of_job.steps[step - 1], rows[job, step - 1]
    passed_on = row.end
    if before.overlaps:
        passed_on = after_work(spec.hours(row.machine, *row.team), row.start, choices[job, step - 1].mode.time // 2)
        mode, machine, team, _ = choices[operation]
        least_end = max(least_end, after_work(spec.hours(machine, *team), row.end + before.least_wait, mode.time // 2))
    return max(ready, passed_on + before.least_wait), least_end


def rows_of(frame):
    """From a saved timetable, by job and step."""

    def names(cell):
        return tuple(cell.split(" + ")) if isinstance(cell, str) and cell else ()

    def hours(moment):
        return round((moment - START).total_seconds() / 3600)

    rows, counts = {}, {}
    for row in frame.to_dict("records"):
        job = int(row["job"][1:])
        counts[job] = counts.get(job, 0) + 1
        held = names(row.get("resources")), names(row.get("setters"))
        rows[job, row.get("step", counts[job]) - 1] = Row(row["machine"], hours(row["start"]), hours(row["end"]), *held)
    return rows


def frame_of(rows):
    def moment(hours):
        return START + pd.Timedelta(hours=hours)

    listed = [
        (f"J{job}", step + 1, row.machine, moment(row.start), moment(row.end), *map(" + ".join, row[3:]))
        for (job, step), row in rows.items()
    ]
    return pd.DataFrame(listed, columns=["job", "step", "machine", "start", "end", "resources", "setters"])


def judged(spec, rows):
    """The values of a timetable, or None if it breaks a rule. Steps of no time that tie may have any order."""
    options = [
        [
            _Choice(mode, row.machine, row.team, row.setters)
            for mode in spec.step(operation).modes
            if row.machine in spec.machines_of(mode.stage) and _is_met(mode.needs if mode.time else "", row.team)
        ]
        for operation, row in rows.items()
    ]
    found = [
        _values_if_sound(
            spec, rows, dict(zip(rows, chosen, strict=True)), sorted(turns, key=lambda one: rows[one][1:3])
        )
        for chosen in itertools.product(*options)
        for turns in (
            itertools.permutations(rows)
            if any(row.start == row.end for row in rows.values()) and len(rows) < 6
            else [rows]
        )
    ]
    return min(filter(None, found), key=lambda values: values["changeovers"], default=None)


def _is_met(needs, team):
    return any(set(team) >= set(enough) for enough in NEEDS[needs])


def _values_if_sound(spec, rows, choices, in_turn):
    queues, busy, setups = {}, [], 0
    for operation in in_turn:
        row = rows[operation]
        queue = queues.setdefault(row.machine, [])
        if row.machine[0] in spec.capacities and queue and rows[queue[-1][0]].start == row.start:
            queue[-1].append(operation)
        else:
            queue.append([operation])
        ready, least_end = _arrival(spec, operation, rows, choices)
        job, step = operation
        waits_too_long = step and row.start - rows[job, step - 1].end > spec.longest_wait((job, step - 1))
        if row.start < ready or row.end < least_end or waits_too_long:
            return None
        busy += [(name, hour) for name in row.team for hour in range(row.start, row.end)]
    for machine, queue in queues.items():
        for earlier, load in zip([None, *queue], queue, strict=False):
            row = rows[load[0]]
            time = max(choices[member].mode.time for member in load)
            if any(
                spec.end_if_started(machine, rows[member].team, row.start, time) != rows[member].end for member in load
            ):
                return None
            if machine[0] in spec.unlimited:
                continue
            if machine[0] in spec.capacities and not _fit_one_load(spec, machine, load):
                return None
            setup = max(choices[member].mode.setup for member in load) + spec.changeover(
                machine, earlier and earlier[0][0], load[0][0]
            )
            hours, free_at = spec.hours(machine, *row.setters), rows[earlier[0]].end if earlier else 0
            if row.start < free_at or sum(hours[free_at : row.start]) < setup:
                return None
            if setup and not _is_met(choices[load[0]].mode.setters, row.setters):
                return None
            begin = max(hour for hour in range(row.start + 1) if sum(hours[hour : row.start]) >= setup)
            busy += [(name, hour) for name in row.setters for hour in range(begin, row.start)]
            setups += setup
    orders = {
        tuple(load[0][0] for load in queue) for machine, queue in queues.items() if machine[0] not in spec.unlimited
    }
    is_sound = len(busy) == len(set(busy)) and (len(orders) == 1 or not spec.keeps_one_order)
    return spec.values(rows, setups) if is_sound else None

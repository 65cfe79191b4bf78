"""A floor that runs one scenario event by event, in plain Python. It shares nothing with the package."""

import itertools
import math


def windows_of(spec, machine):
    edges = itertools.groupby(enumerate(spec.hours(machine)), key=lambda hour: hour[1])
    runs = [[hour for hour, _ in run] for is_open, run in edges if is_open]
    return [(run[0], math.inf if run[-1] == spec.horizon - 1 else run[-1] + 1) for run in runs]


def after_open_time(windows, time, work):
    for opening, closing in windows:
        if work > 0 and closing > time:
            time = max(time, opening)
            done = min(work, closing - time)
            time, work = time + done, work - done
    return time


def first_start(windows, ready, planned, can_pause):
    for opening, closing in windows:
        start = max(ready, opening)
        if start < closing if can_pause and planned else start + planned <= closing:
            return start
    raise AssertionError("the horizon is too short")


def run_plant(spec, rows, times):
    """`rows` have a job, a step, a machine and a planned start, and each machine's are in its order.

    `times` go by job and step. Returns each job's end, and the jobs that have waited too long.
    """
    queues = {}
    for row in rows:
        job, step, machine, _ = row
        queues.setdefault((job, step) if machine[0] in spec.unlimited else machine, []).append(row)
    ends, lasts, too_long = {}, {}, set()
    while queues:
        events = []
        for key, ((job, step, machine, planned_start), *_) in queues.items():
            if step and (job, step - 1) not in ends:
                continue
            windows = windows_of(spec, machine)
            before, free_at = lasts.get(key, (None, 0))
            setup = 0 if machine[0] in spec.unlimited else spec.preparation(machine, before, job, step)
            ready = max(after_open_time(windows, free_at, setup), ends.get((job, step - 1), 0), spec.jobs[job].release)
            if step + 1 < len(spec.jobs[job].steps) and spec.longest_wait(job, step) < spec.horizon:
                ready = max(ready, planned_start)
            planned = spec.jobs[job].steps[step].times[machine[0]]
            events.append((first_start(windows, ready, planned, machine[0] in spec.pausable), len(events), key))
        start, _, key = min(events)
        job, step, machine, _ = queues[key].pop(0)
        pauses = machine[0] in spec.pausable
        ends[job, step] = (
            after_open_time(windows_of(spec, machine), start, times[job, step]) if pauses else start + times[job, step]
        )
        lasts[key] = job, ends[job, step]
        if step and start - ends[job, step - 1] > spec.longest_wait(job, step - 1) + 1e-6:
            too_long.add(job)
        queues = {key: queue for key, queue in queues.items() if queue}
    return [ends[job, len(own.steps) - 1] for job, own in enumerate(spec.jobs)], too_long


def run_line(rule, order, times, first_starts=None, releases=None, setups=None):
    """Each job's end. `times` and `setups` go by job and machine. A no-idle line has its machines' `first_starts`."""
    machines = len(times[0])
    free_at = list(first_starts or [0] * machines)
    ends = {}
    for job in order:
        ready = [free + (setups[job][machine] if setups else 0) for machine, free in enumerate(free_at)]
        time = releases[job] if releases else 0
        if rule == "no-wait":
            time = max(time, *(ready[machine] - sum(times[job][:machine]) for machine in range(machines)))
        for machine in range(machines):
            start = max(time, ready[machine])
            if rule == "blocking" and machine:
                free_at[machine - 1] = start
            time = free_at[machine] = start + times[job][machine]
        ends[job] = time
    return [ends[job] for job in range(len(times))]


def draw_time(draw, planned, share=0, edges=None, failures=None):
    """From a `random.Random`."""
    time = planned
    if edges:
        time = draw.triangular(*edges, planned)
    elif share and planned:
        variance = math.log(1 + share**2)
        time = draw.lognormvariate(math.log(planned) - variance / 2, math.sqrt(variance))
    repairs, worked = 0, 0
    while failures and (worked := worked + draw.expovariate(1 / failures[0])) < time:
        repairs += draw.expovariate(1 / failures[1])
    return time + repairs

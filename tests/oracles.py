"""Slow, obvious answers that share no code with the package."""

import itertools

from hypothesis import strategies as st

# One for each form of problem. Without weights, the last is a flow time that takes the way of due dates.
FORMS = ["makespan", "flow-time", "weighted-flow-time"]
EXAMPLE = [[3, 2, 4], [1, 5, 2], [4, 1, 3], [2, 3, 1]]


def completions(times, order):
    """Push each job later until it passes every machine without meeting the job before it."""
    free, start, ends = [0] * len(times[0]), 0, []
    for job in order:
        while True:
            offsets = [start + sum(times[job][:machine]) for machine in range(len(free))]
            clash = next((until - at for at, until in zip(offsets, free, strict=True) if at < until), None)
            if clash is None:
                break
            start += clash
        free = [at + time for at, time in zip(offsets, times[job], strict=True)]
        ends.append(free[-1])
    return ends


def simulate(times, order, objective="makespan"):
    return (max if objective == "makespan" else sum)(completions(times, order))


def brute_force(times, objective="makespan"):
    return min(simulate(times, order, objective) for order in itertools.permutations(range(len(times))))


def dynamic_optimum(times, objective="makespan"):
    """Held and Karp's recursion on what each job adds to the makespan after another, and so to all later ends."""
    jobs = range(len(times))
    added = [[simulate(times, [a, b]) - sum(times[a]) for b in jobs] for a in jobs]
    counted = [len(times) - place if objective != "makespan" else 1 for place in jobs]
    layer = {(1 << job, job): counted[0] * sum(times[job]) for job in jobs}
    for place in jobs[1:]:
        following = {}
        for (used, last), cost in layer.items():
            for job in jobs:
                if not used >> job & 1:
                    key, total = (used | 1 << job, job), cost + counted[place] * added[last][job]
                    following[key] = min(following.get(key, total), total)
        layer = following
    return min(layer.values())


def shops(most_jobs=6, most_machines=4, times=None):
    return st.integers(1, most_machines).flatmap(
        lambda machines: st.lists(
            st.lists(st.integers(0, 30) if times is None else times, min_size=machines, max_size=machines),
            min_size=1,
            max_size=most_jobs,
        )
    )


LINE_RULES = ["no-idle", "blocking", "buffered"]
OBJECTIVES = ["makespan", "flow-time", "weighted-flow-time", "tardiness", "weighted-tardiness"]


def line_starts(times, order, rule):
    """Start everything at 0, and put operations off until none breaks a rule. As [position][machine]."""
    rows = [times[job] for job in order]
    starts, settled = [[0] * len(row) for row in rows], False
    while not settled:
        settled = True
        for at, machine in itertools.product(range(len(rows)), range(len(times[0]))):
            needs = [starts[at][machine - 1] + rows[at][machine - 1]] if machine else []
            if at:
                needs.append(starts[at - 1][machine] + rows[at - 1][machine])
            if rule == "blocking" and at and machine + 1 < len(rows[at]):
                needs.append(starts[at - 1][machine + 1])
            if rule == "no-idle" and at + 1 < len(rows):
                needs.append(starts[at + 1][machine] - rows[at][machine])
            if max(needs, default=0) > starts[at][machine]:
                starts[at][machine], settled = max(needs), False
    return starts


def line_values(times, order, rule, due=None, weights=None):
    """Every objective's value, by name. A due date may be None."""
    ends = {job: row[-1] + times[job][-1] for job, row in zip(order, line_starts(times, order, rule), strict=True)}
    late = {job: max(0, end - due[job]) if due and due[job] is not None else 0 for job, end in ends.items()}
    weighted = [sum((weights[job] if weights else 1) * own[job] for job in own) for own in (ends, late)]
    values = max(ends.values(), default=0), sum(ends.values()), weighted[0], sum(late.values()), weighted[1]
    return dict(zip(OBJECTIVES, values, strict=True))

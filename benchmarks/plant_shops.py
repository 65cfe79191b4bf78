"""Generated plants of four kinds, for tuning and for the benchmarks that need large ones."""

import random
from collections.abc import Callable
from functools import partial

import cqga_dist

KINDS = {
    "bakery": ("makespan", "no-wait"),
    "steel": ("flow-time", "buffered"),
    "paint": ("weighted-tardiness", "buffered"),
    "workshop": ("tardiness", "buffered"),
    # These two follow the plants in `plant_files/`, at any size.
    "mixed-paint": ("weighted-tardiness", "buffered"),
    "busy-workshop": ("tardiness", "buffered"),
}
_WEEKDAYS = {"start": "2026-03-02 00:00", "shifts": "Mon-Fri 06:00-22:00", "unit": "min"}


def generate(kind: str, jobs: int, seed: int) -> cqga_dist.Instance:
    makers = {"bakery": _bakery, "steel": _steel, "paint": _paint, "workshop": _workshop, "large": _large}
    makers |= {"mixed-paint": partial(_paint, weights=(1, 2, 3, 4), eligibility=0.75), "busy-workshop": _busy_workshop}
    return makers[kind](f"{kind}-{jobs}-{seed}", jobs, random.Random(f"{kind} {jobs} {seed}")).instance()


def _day_end(working_day: int) -> int:
    return 1440 * (working_day + working_day // 5 * 2) + 1320


def _bakery(name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    plant = cqga_dist.Plant(name, unit="min")
    mixer, shaper = plant.add_machine("Mixer", count=2), plant.add_machine("Shaper")
    deck, rack = plant.add_machine("Deck"), plant.add_machine("Rack", count=2)
    rest, proof, cool = (plant.add_machine(stage, unlimited=True) for stage in ("Rest", "Proof", "Cool"))
    for _ in range(jobs):
        job = plant.add_job().add_step(mixer, draw.randint(8, 24)).add_step(rest, draw.randint(15, 90))
        if draw.random() < 0.67:
            job.add_step(shaper, draw.randint(5, 16))
        baking = draw.randint(15, 52)
        ovens = draw.choice([{deck: baking}, {rack: baking + 4}, {deck: baking, rack: baking + 4}])
        job.add_step(proof, draw.randint(30, 80)).add_step(ovens).add_step(cool, draw.randint(10, 40))
    return plant


def _steel(name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    plant = cqga_dist.Plant(name, unit="min")
    counts = {"Furnace": 3, "Ladle": 2, "Degasser": 1, "Caster": 3}
    furnace, ladle, degasser, caster = (plant.add_machine(stage, count=count) for stage, count in counts.items())
    for _ in range(jobs):
        job = plant.add_job().add_step(furnace, draw.randint(45, 75), max_wait=20)
        job.add_step(ladle, draw.randint(20, 50), max_wait=15)
        if draw.random() < 0.65:
            job.add_step(degasser, draw.randint(15, 40), max_wait=10)
        job.add_step(caster, draw.randint(35, 70))
    return plant


def _paint(
    name: str, jobs: int, draw: random.Random, weights: tuple[int, ...] = (1, 2, 4), eligibility: float = 0.72
) -> cqga_dist.Plant:
    plant, shades = cqga_dist.Plant(name, **_WEEKDAYS), "ABCDE"
    cleaning = {one: {other: 0 if one == other else 15 if one < other else 45 for other in shades} for one in shades}
    stages = []
    for stage, times in {"Disperser": (40, 120), "Mill": (60, 220), "Tinter": (30, 100), "Filler": (30, 130)}.items():
        count = 3 if stage == "Mill" else 2
        table = cleaning if stage in ("Mill", "Filler") else None
        stages.append(([plant.add_machine(f"{stage} {own + 1}", changeovers=table) for own in range(count)], times))
    for _ in range(jobs):
        due = _day_end(draw.randrange(max(1, round(jobs / 17))))
        job = plant.add_job(due=due, weight=draw.choice(weights), family=draw.choice(shades))
        for machines, times in stages:
            if len(machines) == 3 and draw.random() < 0.2:
                continue
            time, eligible = draw.randint(*times), [at for at in range(len(machines)) if draw.random() < eligibility]
            eligible = eligible or [draw.randrange(len(machines))]
            job.add_step({machines[at]: round(time * (1 + 0.19 * at)) for at in eligible})
    return plant


def _workshop(name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    days = max(1, round(jobs / 15))

    def dates() -> tuple[int, int]:
        day = draw.randrange(days)
        return day, day + draw.randrange(2)

    return _workshop_with(dates, name, jobs, draw)


def _busy_workshop(name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    """It has an eighth more work than its days can hold."""
    days = max(1, round(0.06 * jobs))

    def dates() -> tuple[int, int]:
        day = draw.randrange(days)
        return max(0, day - 1), min(days - 1, day + draw.randrange(3))

    return _workshop_with(dates, name, jobs, draw)


def _workshop_with(dates: Callable[[], tuple[int, int]], name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    """`dates` draws the working days on which a job is released and due."""
    plant = cqga_dist.Plant(name, **_WEEKDAYS)
    counts = {"Saw": 1, "Drill": 1, "Grind": 1, "Weld": 1, "Lathe": 2, "Mill": 2}
    machines = [plant.add_machine(stage, count=count, pausable=True) for stage, count in counts.items()]
    for _ in range(jobs):
        released, due = dates()
        job = plant.add_job(release=_day_end(released) - 960, due=_day_end(due))
        last = None
        for _ in range(draw.randint(3, 7)):
            last = draw.choice([machine for machine in machines if machine is not last])
            job.add_step(last, last.count * draw.randint(20, 140))
    return plant


def _large(name: str, jobs: int, draw: random.Random) -> cqga_dist.Plant:
    """100 machines in 20 groups, on shifts, and five steps a job."""
    plant = cqga_dist.Plant(name, **_WEEKDAYS)
    groups = [[plant.add_machine(f"Group {group + 1}", count=5, pausable=group % 4 == 0)] for group in range(10)]
    groups += [[plant.add_machine(f"Cell {group + 1}-{own + 1}") for own in range(5)] for group in range(10)]
    for _ in range(jobs):
        job = plant.add_job(due=_day_end(draw.randrange(max(1, jobs // 250))))
        for group in draw.sample(groups, 5):
            time = draw.randint(20, 140)
            job.add_step({own: time + draw.randint(0, time // 3) for own in draw.sample(group, min(3, len(group)))})
    return plant

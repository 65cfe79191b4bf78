"""Generated shops with people, assemblies and ovens. The search of networks was tuned on these, and on no others."""

import random
import tempfile
from pathlib import Path

import pandas as pd

from cqga_dist import read_instance

STATIONS = ("Saw", "Lathe", "Mill", "Drill", "Grind", "Weld")


def _from_numbers(name, lines):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.txt")
        path.write_text("\n".join(" ".join(map(str, line)) for line in lines))
        return read_instance(path)


def with_workers(jobs, steps, machines, choices, seed, same_times=True):
    """A flexible job shop with half as many workers again as machines. Workers differ by up to a tenth."""
    draw = random.Random(seed)
    workers = machines * 3 // 2
    lines = [[jobs, machines, workers]]
    for _ in range(jobs):
        lines.append(line := [steps])
        route = draw.sample(range(machines), machines) * steps
        for step in range(steps):
            eligible = sorted({route[step], *draw.sample(range(machines), draw.randint(0, 2 * choices - 2))})
            line.append(len(eligible))
            usual = draw.randint(5, 99)
            for machine in eligible:
                time = usual if same_times else draw.randint(5, 99)
                able = sorted(draw.sample(range(workers), draw.randint(1, workers)))
                line += [machine + 1, len(able)]
                line += [number for worker in able for number in (worker + 1, round(time * draw.uniform(0.9, 1.1)))]
    return _from_numbers(f"workers-{jobs}x{steps}-{machines}-{choices}-{seed}", lines)


def assemblies(products, machines, seed):
    """Each product has two or three branches that part after its first steps, or meet before its last."""
    draw = random.Random(seed)
    arcs = []
    count = 0

    def path(length):
        nonlocal count
        count += length
        arcs.extend([step, step + 1] for step in range(count - length, count - 1))
        return count - length, count - 1

    for _ in range(products):
        head = path(draw.randint(1, 2)) if draw.random() < 0.6 else None
        branches = [path(draw.randint(1, machines // 2)) for _ in range(draw.randint(2, 3))]
        arcs += [[head[1], first] for first, _ in branches if head]
        if not head or draw.random() < 0.5:
            tail = path(draw.randint(1, 2))
            arcs += [[last, tail[0]] for _, last in branches]
    lines = [[count, len(arcs), machines], *arcs]
    for _ in range(count):
        least = draw.randint(1, 99)
        eligible = draw.sample(range(machines), draw.randint(max(2, machines * 3 // 10), -(-machines * 7 // 10)))
        times = [least, *(draw.randint(least, min(3 * least, 99)) for _ in eligible[1:])]
        lines.append([len(eligible), *(number for pair in zip(eligible, times, strict=True) for number in pair)])
    return _from_numbers(f"assemblies-{products}-{machines}-{seed}", lines)


def with_operators(job_shop, operators):
    """Each operation also needs one of so many like operators."""
    routes = job_shop.terms.routes
    columns = {
        "Job": [job_shop.job_names[job] for job in routes.job_of_mode],
        "Step": routes.step_of_operation[routes.operation_of_mode],
        "Machine": [job_shop.machine_names[machine] for machine in routes.machines],
        "Time": routes.times,
        "Needs": "Operator",
    }
    return read_instance(pd.DataFrame(columns), use="needs", parallel={"Operator": operators})


def job_shop(jobs, machines, seed):
    draw = random.Random(seed)
    routes = [draw.sample(range(machines), machines) for _ in range(jobs)]
    lines = [[number for machine in route for number in (machine, draw.randint(1, 99))] for route in routes]
    return _from_numbers(f"job-shop-{jobs}x{machines}-{seed}", [[jobs, machines], *lines])


def skilled(jobs, seed, stations=STATIONS, people=4, steps=(2, 5), pace=60):
    """Fewer people than machines, each with a few skills, and fixtures. A job falls due every `pace` minutes."""
    draw = random.Random(seed)
    able = {station: draw.sample(range(people), draw.randint(2, max(2, people // 8))) for station in stations}
    rows = []
    for job in range(jobs):
        due = 480 * (1 + draw.randrange(max(1, jobs * pace // 480)))
        for step, station in enumerate(draw.sample(stations, draw.randint(*steps))):
            fixture = f" + Fixture {draw.randint(1, max(2, people // 4))}" * (draw.random() < 0.25)
            needs = " | ".join(f"Person {person + 1}" for person in able[station]) + fixture
            rows.append((f"Order {job + 1}", step + 1, station, draw.randint(15, 120), needs, due))
    columns = ["Job", "Step", "Machine", "Time (min)", "Needs", "Due (min)"]
    return read_instance(pd.DataFrame(rows, columns=columns), use="needs")


def products(count, seed):
    """Three parts go into each, and some steps need fitters or must cool."""
    draw = random.Random(seed)
    rows = []
    for product in range(count):
        parts = [f"Part {product + 1}.{part + 1}" for part in range(3)]
        for part in parts:
            for step, station in enumerate(draw.sample(STATIONS, draw.randint(2, 4))):
                needs, cooling = ("Fitter", 45) if station == "Weld" else ("", None)
                rows.append((part, step + 1, station, draw.randint(15, 120), needs, "", cooling, None))
        due = 480 * (1 + draw.randrange(max(1, count // 6)))
        rows.append(
            (f"Unit {product + 1}", 1, "Bench", draw.randint(30, 120), "2*Fitter", " + ".join(parts), None, due)
        )
    columns = ["Job", "Step", "Machine", "Time (min)", "Needs", "After", "Min wait (min)", "Due (min)"]
    return read_instance(pd.DataFrame(rows, columns=columns), use="needs,links,waits", parallel={"Fitter": 3})


def hardened(jobs, seed):
    """All pass an oven that takes several of one family at once."""
    draw = random.Random(seed)
    rows = []
    for job in range(jobs):
        size, family = draw.randint(10, 50), draw.choice("ABC")
        for step, station in enumerate(("Lathe", "Mill", "Oven", "Grind")):
            time = draw.randint(120, 240) if station == "Oven" else draw.randint(15, 100)
            rows.append((f"Order {job + 1}", step + 1, station, time, size, family))
    columns = ["Job", "Step", "Machine", "Time (min)", "Size", "Family"]
    return read_instance(pd.DataFrame(rows, columns=columns), batch={"Oven": 100})

"""Shops with every constraint as plain data, and a slow simulation of them that shares no code with the package."""

import io
import itertools
import zipfile
from dataclasses import dataclass, field

import openpyxl
from hypothesis import strategies as st

from cqga_dist import read_instance

OBJECTIVES = ["makespan", "flow-time", "weighted-flow-time", "tardiness", "weighted-tardiness"]
CONSTRAINTS = ["releases", "setups", "changeovers", "unlimited", "keep"]


@dataclass
class Shop:
    """`changeovers[machine][before][after]` goes by family."""

    times: list
    due: list
    weights: list
    releases: list | None = None
    setups: list | None = None
    families: list | None = None
    changeovers: dict = field(default_factory=dict)
    unlimited: list = field(default_factory=list)
    keep: int = 0

    def instance(self):
        return read_instance(
            self.times,
            transpose=False,
            due=self.due,
            weights=self.weights,
            releases=self.releases,
            setups=self.setups,
            families=self.families,
            changeovers={f"M{machine + 1}": table for machine, table in self.changeovers.items()} or None,
            unlimited=[f"M{machine + 1}" for machine in self.unlimited],
        )

    def ready(self, machine, before, job, free):
        wait = self.setups[job][machine] if self.setups else 0
        if before is not None and machine in self.changeovers:
            wait += self.changeovers[machine][self.families[before]][self.families[job]]
        return free[machine] + wait

    def ends(self, order):
        """Push each job later until every machine that it meets is free and prepared."""
        machines = range(len(self.times[0]))
        free, before, ends = [0 for _ in machines], None, {}
        for job in order:
            start = self.releases[job] if self.releases else 0
            while True:
                arrivals = [start + sum(self.times[job][:machine]) for machine in machines]
                waits = [
                    self.ready(at, before, job, free) - arrivals[at] for at in machines if at not in self.unlimited
                ]
                if not (clash := next((wait for wait in waits if wait > 0), 0)):
                    break
                start += clash
            free, before = [arrival + time for arrival, time in zip(arrivals, self.times[job], strict=True)], job
            ends[job] = free[-1]
        return ends

    def values(self, order):
        ends = self.ends(order)
        flow = {job: end - (self.releases[job] if self.releases else 0) for job, end in ends.items()}
        late = {job: 0 if self.due[job] is None else max(0, end - self.due[job]) for job, end in ends.items()}
        return {
            "makespan": max(ends.values()),
            "flow-time": sum(flow.values()),
            "weighted-flow-time": sum(self.weights[job] * time for job, time in flow.items()),
            "tardiness": sum(late.values()),
            "weighted-tardiness": sum(self.weights[job] * time for job, time in late.items()),
        }

    def all_values(self):
        tails = itertools.permutations(range(self.keep, len(self.times)))
        return [self.values([*range(self.keep), *tail]) for tail in tails]


def random_shop(rng, jobs, machines, constraints):
    """From anything with `randint`. Few recipes, so that jobs with equal times differ in their other data."""

    def numbers(count, highest, lowest=0):
        return [rng.randint(lowest, highest) for _ in range(count)]

    recipes = [numbers(machines, 20) for _ in range(rng.randint(max(1, jobs // 2), jobs + 2))]
    times = [recipes[at] for at in numbers(jobs, len(recipes) - 1)]
    horizon = 12 * (jobs + machines)
    due = [None if job and not rng.randint(0, 5) else 10 * rng.randint(-1, horizon // 10) for job in range(jobs)]
    shop = Shop(times, due, numbers(jobs, 3))
    if "releases" in constraints:
        shop.releases = [10 * rng.randint(0, horizon // 15) * rng.randint(0, 1) for _ in times]
    if "setups" in constraints:
        shop.setups = [numbers(machines, rng.randint(0, 1) * 25) for _ in times]
    if "unlimited" in constraints:
        shop.unlimited = sorted(set(numbers(machines - 1, machines - 1)))
    if "changeovers" in constraints:
        shop.families = ["abc"[at] for at in numbers(jobs, 2)]
        names, limited = sorted(set(shop.families)), [at for at in range(machines) if at not in shop.unlimited]
        for machine in limited[rng.randint(0, len(limited) - 1) :]:
            shop.changeovers[machine] = {a: dict(zip(names, numbers(len(names), 30), strict=True)) for a in names}
    if "keep" in constraints:
        shop.keep = rng.randint(1, jobs)
    return shop


def any_shop(most_jobs=6, constraints=None):
    chosen = st.sets(st.sampled_from(CONSTRAINTS)) if constraints is None else st.just(constraints)
    return st.builds(
        random_shop, st.randoms(use_true_random=True), st.integers(1, most_jobs), st.integers(1, 4), chosen
    )


def front_of(pairs):
    pairs = set(pairs)
    return sorted(
        pair for pair in pairs if not any(own != pair and own[0] <= pair[0] and own[1] <= pair[1] for own in pairs)
    )


def padded_workbook(times, rows, column, has_last_row=False):
    """A small shop, and below it rows that hold one empty cell with a style."""
    plain = openpyxl.Workbook()
    for row in ["Job", "Mix", "Bake"], *([f"L{number}", *own] for number, own in enumerate(times)):
        plain.active.append(row)
    plain.save(saved := io.BytesIO())
    small = zipfile.ZipFile(saved)
    padding = "".join(f'<row r="{row}"><c r="{column}{row}" s="0"/></row>' for row in range(10, rows + 10))
    remark = f'<row r="{rows + 10}"><c r="A{rows + 10}" t="inlineStr"><is><t>Checked</t></is></c></row>'
    ending = f"{padding}{remark * has_last_row}</sheetData>".encode()
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as book:
        for name in small.namelist():
            book.writestr(name, small.read(name).replace(b"</sheetData>", ending))
    return data.getvalue()

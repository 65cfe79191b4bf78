"""Random shops of several kinds, for tuning and for testing beyond uniform times."""

from dataclasses import replace

import numpy as np

from cqga_dist.catalogue.taillard import generate_times
from cqga_dist.errors import unknown
from cqga_dist.model.building.copies import with_copies
from cqga_dist.model.instance import Instance
from cqga_dist.model.routes import Routes
from cqga_dist.model.terms import Amounts, Changeovers, Details, ScoringColumn, Terms
from cqga_dist.model.variant import Form

KINDS = ("uniform", "job-correlated", "bottleneck", "zeros", "near-identical", "recipes", "huge")
_RECIPES = 8


def _draw(rows: int, columns: int, stream: int) -> np.ndarray:
    """Whole numbers from 1 to 99."""
    return generate_times(rows, columns, 1 + (stream + 1) * 715_827_883 % (2**31 - 2))


def generate(kind: str, jobs: int, machines: int, seed: int) -> Instance:
    """Built on Taillard's generator, so that no library's random stream can change an instance."""

    def draw(stream: int) -> np.ndarray:
        return _draw(jobs, machines, seed * 3 + stream)

    times = draw(0)
    of_recipes = times[np.arange(jobs) % _RECIPES]
    match kind:
        case "uniform":
            pass
        case "job-correlated":
            times = draw(1)[:, :1] + times // 5
        case "bottleneck":
            times[:, machines // 2] = 100 + 2 * times[:, machines // 2]
        case "zeros":
            times = times * (draw(1) > 59)
        case "near-identical":
            times = of_recipes + draw(1) % 3
        case "recipes":
            times = of_recipes
        case "huge":
            times = times * 10_000_000 + draw(1) * 100_003 + draw(2)
        case _:
            raise unknown("kind of shop", kind, KINDS)
    return Instance(f"{kind}-{jobs}x{machines}-{seed}", times)


def small_plant(form: Form) -> Instance:
    """Any plant of a form needs the same kernels."""
    line = generate("uniform", 6, 3, 0)
    if form in (Form.PLANT, Form.HYBRID):
        return with_copies(line, {1: 2})
    links = np.array([[0, 3]]) if form is Form.NETWORK else None
    return replace(line, terms=Terms(routes=Routes.of_line(line.ticks), links=links))


def with_terms(
    shop: Instance, seed: int, *, families: int = 0, releases: bool = False, tightness: int = 50, changeover: int = 100
) -> Instance:
    """The shop with due dates and weights and, if asked, releases and changeovers between families.

    On average a job is due `tightness` percent before a good order ends. Changeovers last up to `changeover` percent
    of the longest time.
    """
    jobs = shop.jobs
    lengths = shop.ticks.sum(axis=1)
    draws = _draw(jobs, 5, 1_000_003 + 2 * seed)
    # A rough fit to good orders on uniform times.
    horizon = int(shop.ticks.sum(axis=0).max()) * (22 + shop.machines) // 22
    terms = Terms()
    longest = int(shop.ticks.max()) * changeover // 100
    if families:
        table = _draw(families, families, 1_000_004 + 2 * seed) * longest // 99
        np.fill_diagonal(table, 0)
        groups = (99 * draws[:, 0] + draws[:, 1]) % families
        terms = replace(terms, changeovers=(Changeovers(tuple(range(shop.machines)), groups, table),))
        horizon += (jobs + 4 * families) * longest // 16
    due = np.maximum(lengths, horizon * (100 - tightness + (draws[:, 2] - 50) * 4 // 5) // 100)
    if releases:
        terms = replace(terms, releases=(due - lengths) * draws[:, 3] // 130)
    details = Details(due=ScoringColumn(Amounts(due)), weights=ScoringColumn(Amounts(1 + draws[:, 4] % 9)))
    return replace(shop, terms=terms, details=details)

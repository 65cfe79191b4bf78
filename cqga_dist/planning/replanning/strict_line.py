"""`StrictLine`: replanning under the blocking and no-idle rules, where a job order says everything."""

import numpy as np

from cqga_dist.algorithms.lines.resumed import ResumedLine, ResumedSearch
from cqga_dist.algorithms.plants.timelines import Place
from cqga_dist.model.resumption import NO_PLACE
from cqga_dist.model.variant import Variant, objective_of
from cqga_dist.planning.replanning.holding import line_order
from cqga_dist.planning.replanning.past import Past, Places


class StrictLine:
    """The operations that are `held` stay, and the `leaders` come first. Orders list the other jobs."""

    def __init__(self, past: Past, held: Places, leaders: list[int], variant: Variant) -> None:
        flat = past.flat
        objective = objective_of(variant)
        self._leaders = leaders
        self._times = flat.shop.ticks.copy()
        starts = np.full((2, flat.jobs, flat.machines), NO_PLACE)
        self._times.ravel()[list(held)] = [place.end - place.start for place in held.values()]
        for table, places in zip(starts, (held, past.old), strict=True):
            table.ravel()[list(places)] = [max(0, place.start) for place in places.values()]
        origins, weights = (column.astype(np.int64) for column in objective.charges(flat.terms, flat.jobs))
        self._line = ResumedLine(
            times=self._times,
            held=starts[0],
            old=starts[1],
            opens=np.array(past.with_fixed(held).opens, np.int64),
            blocks=variant.rule == "blocking",
            origins=origins,
            weights=weights,
            is_makespan=not objective.sums_over_jobs,
            starts=np.zeros_like(self._times),
        )
        self._held = held
        leading = set(leaders)
        self.old_order = [job for job in line_order(past) if job not in leading]

    def search(self, orders: list[list[int]], seed: int) -> ResumedSearch:
        return ResumedSearch(self._line, self._leaders, orders, seed)

    def places(self, order: list[int]) -> Places:
        starts = self.search([order], 0).starts_of(order)
        machines = self._times.shape[1]
        spans = np.stack([starts, starts + self._times], axis=-1).tolist()
        return {
            job * machines + machine: self._held.get(job * machines + machine) or Place(machine, *span)
            for job in (*self._leaders, *order)
            for machine, span in enumerate(spans[job])
        }

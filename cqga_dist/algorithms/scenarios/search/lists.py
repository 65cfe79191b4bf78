"""The two kinds of list: of single operations where the floor needs no times from the plan, and else of chains."""

import math

import numpy as np

from cqga_dist.algorithms.plants.model import INDEX
from cqga_dist.algorithms.scenarios.floor import operations_in
from cqga_dist.algorithms.scenarios.layout import laid_out_plan, lay_out, layout_of
from cqga_dist.algorithms.scenarios.problem import ScenarioProblem, plan_of_line
from cqga_dist.algorithms.scenarios.search.chain_walk import DECODING_WORK, anneal_chains, settle
from cqga_dist.algorithms.scenarios.search.operation_moves import Listing
from cqga_dist.algorithms.scenarios.search.operation_walk import Walk, anneal_windows, merge_windows, sum_up_ends
from cqga_dist.algorithms.scenarios.search.scoring import find_prices, trial_work
from cqga_dist.algorithms.scenarios.search.shared_list import ScenarioList, ScenarioParameters
from cqga_dist.algorithms.shared.proof import Work
from cqga_dist.algorithms.shared.windows import Extent
from cqga_dist.model.flat.flat_shop import FlatShop
from cqga_dist.model.plan import Plan
from cqga_dist.model.terms import NEVER

_FEWEST_OPERATIONS = 30
_FEWEST_CHAINS = 12
_NARROWING = 0.5
_DEPTH = 16
_USUAL_BLOCKS = 2.5
_LEAST_MOVES_A_VISIT = 30
_MOST_OVERRUN = 3


def needs_chains(flat: FlatShop) -> bool:
    return flat.keeps_one_order or bool((flat.waits < NEVER).any() or (flat.latest < NEVER).any())


class OperationList(ScenarioList):
    _has_prices = True

    def __init__(self, problem: ScenarioProblem, parameters: ScenarioParameters, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        floor = self._floor
        count = len(floor.operations)
        self._width = max(_FEWEST_OPERATIONS, parameters.window_width * self._machines)
        self.most_windows = count / self._width
        look_ahead = round(parameters.window_look_ahead * self._machines)
        if floor.is_makespan:
            # The longest path ahead is exact, unless it meets closings.
            look_ahead = count if len(floor.breaks) else 0
        self._listed = np.zeros(count, INDEX)
        self._choices = self._links.choices
        self._walk = Walk(
            listing=Listing(self._listed, np.zeros(count, np.int64), self._choices),
            kept=Listing(self._listed.copy(), np.zeros(count, np.int64), self._choices.copy()),
            lasts_at_cursor=floor.first_lasts.copy(),
            lasts_at_window=floor.first_lasts.copy(),
            has_follower=np.zeros(len(floor.first_lasts), bool),
            look_ahead=look_ahead,
            price=parameters.window_price,
        )
        self._layout = layout_of(problem.tables, problem.variant, whole_jobs=False, depth=0)
        self._jobs = problem.tables.flat.routes.job_of_operation.astype(INDEX)

    def _go_to_plan(self, plan: Plan) -> None:
        self._go_to(operations_in(plan), self._problem.tables.choices_of(plan))

    def _value_of_plan(self, plan: Plan) -> float:
        return self._judged(self._listed)

    def _plan_of(self, listed: np.ndarray, choices: np.ndarray) -> Plan:
        self._layout.choices[:] = choices
        lay_out(self._layout, self._floor, self._links._replace(choices=choices.copy()), self._jobs[listed], False)
        return laid_out_plan(self._problem.tables, self._layout)

    def _go_to(self, listed: np.ndarray, choices: np.ndarray) -> None:
        for listing in self._walk.listing, self._walk.kept:
            listing.order[:] = listed
            listing.positions[listing.order] = np.arange(len(listed))
            listing.choices[:] = choices

    def _move_work(self) -> float:
        steps = min(len(self._listed), self._width / 2 + self._walk.look_ahead)
        return trial_work(self._floor, round(steps), _USUAL_BLOCKS)

    def _visit_work(self) -> int:
        return self._parameters.visit

    def _extent(self) -> Extent:
        return Extent(len(self._listed), self._width, _NARROWING * self._width)

    def _draw_with_prices(self, rng: np.ndarray) -> None:
        self._draw_scenarios(rng, self._listed)
        find_prices(self._floor, self._links, self._scoring, self._listed)

    def _visit(self, edges: np.ndarray, work: Work) -> float:
        self._draw_with_prices(self._rng)
        scene = self._floor, self._links, self._scoring, self._walk
        # With many machines, one whole sweep would outlast the round.
        share_tried = _MOST_OVERRUN * work / self._move_work() / max(1, edges[1] - edges[0])
        return anneal_windows(self._rng, *scene, edges, self._shares, self._temperature, work, share_tried)

    def _merge(self, edges: np.ndarray, entries: np.ndarray, limit: float) -> None:
        """It ends sorted by time, so that neighbours in the list are neighbours on the floor."""
        offered = Listing(self._listed.copy(), self._walk.kept.positions, self._choices.copy())
        self._patched(offered.order, offered.choices, entries)
        self._draw_with_prices(self._merging_rng)
        merge_windows(self._floor, self._links, self._scoring, self._walk, edges, offered, limit)
        ends = np.zeros(len(self._listed))
        sum_up_ends(self._links, self._scoring, ends)
        self._go_to(self._listed[np.argsort(ends[self._listed], kind="stable")], self._choices)

    def _order_of_operations(self) -> np.ndarray:
        return self._listed


class ChainList(ScenarioList):
    """Every move runs the whole plan, so each space has one window."""

    _has_prices = False
    most_windows = 1.0

    def __init__(self, problem: ScenarioProblem, parameters: ScenarioParameters, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._layout = layout_of(problem.tables, problem.variant, whole_jobs=False, depth=_DEPTH)
        self._choices = self._layout.choices
        self._kept_jobs = problem.shop.terms.kept

    def _go_to_plan(self, plan: Plan) -> None:
        order = self._layout.order[:] = operations_in(plan)
        self._listed = plan.jobs[self._layout.begins_a_chain[order]].astype(INDEX)
        self._choices[:] = self._problem.tables.choices_of(plan)

    def _value_of_plan(self, plan: Plan) -> float:
        order = operations_in(plan)
        self._lay_out()
        if self._layout.decodes:
            starts = plan.starts[plan.by_operation] * self._layout.parts["keeps_its_start"]
            self._floor.operations["not_before"] = np.maximum(self._problem.tables.flat.earliest, starts)
            self._links.choices[:] = self._choices
        return self._judged(order)

    def _plan_of(self, listed: np.ndarray, choices: np.ndarray) -> Plan:
        problem = self._problem
        if problem.is_a_line:
            return plan_of_line(problem.shop, problem.variant, listed)
        layout = self._layout._replace(choices=choices)
        lay_out(layout, self._floor, self._links, listed, True)
        return laid_out_plan(problem.tables, layout)

    def _go_to(self, listed: np.ndarray, choices: np.ndarray) -> None:
        self._listed[:] = listed
        self._choices[:] = choices

    def _move_work(self) -> float:
        count = len(self._choices)
        return trial_work(self._floor, count, _USUAL_BLOCKS) + count * DECODING_WORK * self._layout.decodes

    def _visit_work(self) -> int:
        return max(self._parameters.visit, round(_LEAST_MOVES_A_VISIT * self._move_work()))

    def _extent(self) -> Extent:
        size = len(self._listed) - self._kept_jobs
        return Extent(size, math.inf, _FEWEST_CHAINS)

    def _lay_out(self) -> int:
        return lay_out(self._layout, self._floor, self._links, self._listed, True)

    def _visit(self, edges: np.ndarray, work: Work) -> float:
        missed = self._lay_out()
        self._draw_scenarios(self._rng, self._layout.order)
        first, stop = (edges + self._kept_jobs).tolist()
        scene = self._floor, self._links, self._scoring, self._layout
        lists = self._listed, self._listed.copy()
        return anneal_chains(self._rng, *scene, *lists, missed, first, stop, self._shares, self._temperature, work)

    def _merge(self, edges: np.ndarray, entries: np.ndarray, limit: float) -> None:
        missed = self._lay_out()
        self._draw_scenarios(self._merging_rng, self._layout.order)
        # Only a line keeps jobs in place, and it has no modes to change.
        windows = np.searchsorted(edges + self._kept_jobs, entries[:, 0], side="right")
        for window in np.unique(windows):
            before = self._listed.copy(), self._choices.copy()
            self._patched(self._listed, self._choices, entries[windows == window])
            lost, missed = settle(self._floor, self._links, self._scoring, self._layout, self._listed, missed, limit)
            if lost == math.inf:
                self._go_to(*before)

    def _order_of_operations(self) -> np.ndarray | None:
        return None if self._lay_out() else self._layout.order

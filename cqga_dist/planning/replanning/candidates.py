"""`Candidates`: the whole plans that a replanning has found, of which only checked ones can win."""

from cqga_dist.model.checks.checker import cannot_be_run, find_violations
from cqga_dist.model.checks.route_checker import Broken
from cqga_dist.model.flat.values import plan_values
from cqga_dist.model.remarks import Violation
from cqga_dist.model.variant import Variant, value_in_units
from cqga_dist.planning.replanning.mending import moved
from cqga_dist.planning.replanning.past import Past, Places, in_time_order, plan_of, steps_of
from cqga_dist.planning.search.watch import Watch
from cqga_dist.results.timetable import Timetable, timetable_of_plan


class Candidates:
    """The best has the fewest machines standing against the rule, then the least value, and then the fewest changes.

    `late_starts` has the latest start of each step that is known to miss its wait.
    """

    def __init__(self, past: Past, frozen: Places, late_starts: dict[int, int], variant: Variant, watch: Watch) -> None:
        self._watch = watch
        self._past = past
        self._held = past.fixed | frozen
        self._late_starts = late_starts
        self._variant = variant
        self._held_jobs = {past.jobs[operation] for operation in self._held}
        self.best: Places = {}
        self.broken: list[Violation] = []
        self._rank: tuple[int, int, int] | None = None

    @property
    def value(self) -> int:
        assert self._rank
        return self._rank[1]

    def value_of(self, places: Places) -> int:
        return plan_values(self._past.flat.shop, self._variant, plan_of(self._past.flat, places))[0]

    def add(self, places: Places, may_be_wrong: bool = False) -> None:
        """A plan that breaks a rule which the past has not forced is a bug, unless it was only a guess."""
        scores = self.value_of(places), len(moved(self._past.old, places))
        if self._rank and (0, *scores) >= self._rank:
            return
        broken, faults = self.judged(places)
        if faults and not may_be_wrong:
            raise cannot_be_run(self._past.flat.shop, faults[0][1])
        rank = (sum(violation.code == Broken.IDLING for violation in broken), *scores)
        if not faults and (not self._rank or rank < self._rank):
            self.best = places
            self.broken = broken
            self._rank = rank
            self.tell(scores[0], places)

    def impose(self, places: Places) -> None:
        """A sound plan that is better by another measure."""
        self._rank = None
        self.add(places)

    def tell(self, value: int, places: Places) -> None:
        flat = self._past.flat

        def make_timetable() -> Timetable:
            return timetable_of_plan(flat.shop, self._variant, plan_of(flat, places), steps_of(flat, places))

        # The next look at the clock stops the work. A plan that is half entered must not.
        with self._watch.keeping_the_plan("Telling of a plan"):
            self._watch.found(value_in_units(flat.shop, self._variant, value), make_timetable)

    def judged(self, places: Places) -> tuple[list[Violation], list[tuple[int, str]]]:
        """The violations that the past has forced, and all other faults, each with its operation."""
        past = self._past
        listed = in_time_order(places)
        steps = past.flat.given_routes.step_of_operation[listed].tolist()
        broken = []
        faults = []
        for violation in find_violations(past.flat.shop, self._variant.rule, plan_of(past.flat, places), steps):
            operations = [listed[entry] for entry in violation.entries]
            if operations and self._is_forced(violation.code, operations, places):
                broken.append(violation)
            else:
                faults.append((operations[0] if operations else -1, str(violation)))
        for operation, place in places.items():
            if place != self._held.get(operation, place) or (operation not in self._held and place.start < past.now):
                faults.append((operation, "an operation that is held has moved, or one starts before now"))
        return broken, faults

    def _is_forced(self, code: str, operations: list[int], places: Places) -> bool:
        past = self._past
        at_fault = operations[0]
        if at_fault in past.fixed:
            return True
        if code == Broken.WAIT:
            return places[at_fault].start <= self._late_starts.get(at_fault, -1)
        if code == Broken.ORDER:
            return past.jobs[operations[1]] in self._held_jobs and past.jobs[at_fault] in self._held_jobs
        return code == Broken.IDLING and at_fault not in self._held and operations[1] in self._held

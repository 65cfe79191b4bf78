"""`Desk`: the week that is on the board, with its shop, its plan and the search in hand."""

from __future__ import annotations

import contextlib
import csv
import io
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cqga_dist
from cqga_dist.board.searcher import Searcher
from cqga_dist.board.store import Store, Week

# The options that are for the search. All others are for reading the shop.
CHOICES = ("objective", "rule", "time_limit", "freeze", "seed")
_TRIAL_SECONDS = 10


class Conflict(Exception):
    """What was asked does not go with what has happened on the board since."""


def verdict_on(timetable: cqga_dist.Timetable) -> str:
    """A proof holds for the shop that was read, which may not be the one that was meant."""
    shop = timetable.instance
    is_qualified = "optimal" in timetable.verdict and bool(shop.doubts or shop.unused)
    return (timetable.verdict or "so far") + " for the shop as read" * is_qualified


def _without_lost_orders(plan: Path, shop: cqga_dist.Instance, remarks: list[str]) -> Path | None:
    """A copy of a kept plan, with a remark on what it lacks. None if the shop has all of its orders, or none."""
    header, *rows = csv.reader(io.StringIO(plan.read_text("utf-8-sig")))
    job_column = header.index("job")
    names = {spelling for name in shop.job_names for spelling in (name, f"'{name}")}
    kept = [row for row in rows if row[job_column] in names]
    gone = sorted({row[job_column] for row in rows} - names)
    if not (gone and kept):
        return None
    rest = plan.with_name("rest.csv")
    with rest.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([header, *kept])
    remarks.append(f"No longer in the shop, and so not shown: {', '.join(gone[:12])}{'…' * (len(gone) > 12)}.")
    return rest


@dataclass
class Loaded:
    """A week as it was read. It has no `shop` if it has no file yet, or if that has a `refusal`."""

    week: Week
    source: str | None
    options: dict[str, Any]
    shop: cqga_dist.Instance | None = None
    refusal: str | None = None
    timetable: cqga_dist.Timetable | None = None
    remarks: list[str] = field(default_factory=list)

    @property
    def reading(self) -> dict[str, Any]:
        return {keyword: value for keyword, value in self.options.items() if keyword not in CHOICES}

    @property
    def scoring(self) -> dict[str, Any]:
        usual = "tardiness" if self.shop and self.shop.has_due_dates else "makespan"
        return {"objective": self.options.get("objective") or usual, "rule": self.options.get("rule")}

    @cached_property
    def inspection(self) -> cqga_dist.Inspection:
        if not self.source:
            raise cqga_dist.InputError("no file is open yet")
        return cqga_dist.inspect_shop(self.source, **self.reading)

    @property
    def doubts(self) -> tuple[cqga_dist.Doubt, ...]:
        """Some arise only with an objective."""
        shop = self.timetable.instance if self.timetable else self.shop
        return shop.doubts if shop else ()


@dataclass
class Search:
    """`timetable` is the best so far. It is on the screen, and is not yet kept."""

    text: str
    timetable: cqga_dist.Timetable | None = None


@dataclass
class Trial:
    """The answer to a question. Keeping one of its `timetables` changes the options that go with it."""

    question: str
    answer: cqga_dist.Comparison | cqga_dist.Quote
    timetables: list[cqga_dist.Timetable]
    options: list[dict[str, Any]]


class Desk:
    """Hold `changed` to read it or to change it. `revision` counts all that a page should show anew."""

    def __init__(self, store: Store, searcher: Searcher, source: str | None, options: dict[str, Any]) -> None:
        self.store = store
        self.changed = threading.Condition()
        self.revision = 1
        self.search: Search | None = None
        self.trial: Trial | None = None
        self.is_closed = False
        self._searcher = searcher
        self._source = source
        self._options = options
        self.loaded = self._load(store.week_at(store.version))
        self.message = " ".join(self.loaded.remarks)
        self.has_a_problem = bool(self.message)

    def _load(self, week: Week) -> Loaded:
        source = week.files[0] if week.files else self._source
        options = self._options | ({"with_": week.files[1:] or None} if week.files else {}) | week.options
        loaded = Loaded(week, source, {keyword: value for keyword, value in options.items() if value is not None})
        try:
            loaded.shop = cqga_dist.read_instance(source, **loaded.reading) if source else None
        except cqga_dist.InputError as error:
            loaded.refusal = str(error).replace(str(source), Path(str(source)).name)
        if loaded.shop and week.plan:
            try:
                loaded.timetable = self._checked_plan(loaded, loaded.shop)
            except cqga_dist.InputError as error:
                loaded.remarks.append(f"The kept plan does not fit the shop as it is now, and is not shown: {error}")
        return loaded

    def _checked_plan(self, loaded: Loaded, shop: cqga_dist.Instance) -> cqga_dist.Timetable:
        """The user's file may have lost some orders since."""
        path = self.store.folder / str(loaded.week.plan)
        try:
            return cqga_dist.check(shop, path, **loaded.scoring, now=loaded.week.now).timetable
        except cqga_dist.InputError:
            if not path.exists() or not (rest := _without_lost_orders(path, shop, loaded.remarks)):
                raise
        return cqga_dist.check(shop, rest, **loaded.scoring, now=loaded.week.now).timetable

    def tell(self, message: str, is_a_problem: bool = False) -> None:
        self.message = message
        self.has_a_problem = is_a_problem
        self.revision += 1
        self.changed.notify_all()

    def require_unchanged(self, version: object) -> None:
        if version != self.store.version:
            raise Conflict("The plan was changed in another tab, so this was not done. You now see that tab's plan.")
        if self.search:
            raise Conflict("A search is running. Stop it first, or wait for its end.")

    @property
    def shop(self) -> cqga_dist.Instance:
        if not self.loaded.shop:
            raise cqga_dist.InputError(self.loaded.refusal or "no file is open yet")
        return self.loaded.shop

    @property
    def timetable(self) -> cqga_dist.Timetable:
        if not self.loaded.timetable:
            raise cqga_dist.InputError("there is no plan yet")
        return self.loaded.timetable

    def accept_plan(self, label: str, timetable: cqga_dist.Timetable, message: str = "") -> None:
        """For the shop as it is."""
        week = replace(self.loaded.week, plan=self.store.keep_plan(timetable), label=label, before=self.store.version)
        self.store.add(week)
        self.loaded.week = week
        self.loaded.timetable = timetable
        self.trial = None
        self.tell(message or f"{label}.")

    def accept_week(self, label: str, week: Week, must_fit: bool = False) -> None:
        """With `must_fit`, one that is refused or that loses the plan is not taken."""
        loaded = self._load(replace(week, label=label, before=self.store.version))
        if must_fit and (loaded.refusal or (week.plan and not loaded.timetable)):
            raise cqga_dist.InputError(loaded.refusal or loaded.remarks[-1].partition(": ")[2])
        self._go_to(loaded, f"{label}.")

    def undo(self) -> None:
        week = self.loaded.week
        if week.before is None:
            raise cqga_dist.InputError("there is nothing to undo")
        self._go_to(self._load(self.store.week_at(week.before)), f"Undone: {week.label}.")

    def _go_to(self, loaded: Loaded, message: str) -> None:
        self.store.add(loaded.week)
        self.loaded = loaded
        self.trial = None
        if not loaded.week.options.keys().isdisjoint(("map", "column", "without")):
            with contextlib.suppress(cqga_dist.InputError):
                loaded.inspection.save_map(self.store.folder / "map.toml")
        self.tell(" ".join([message, *loaded.remarks]))

    @property
    def holding(self) -> dict[str, Any]:
        """What a replanning keeps."""
        now = self.loaded.week.now
        return {"now": now, "freeze": self.loaded.options.get("freeze") if now else None}

    def plan(self, is_afresh: bool = False) -> None:
        loaded = self.loaded
        keywords = loaded.scoring | {
            key: loaded.options[key] for key in ("time_limit", "seed") if key in loaded.options
        }
        if start := not is_afresh and loaded.timetable:
            keywords |= {"from_": start, **self.holding}
        elif loaded.week.now:
            raise cqga_dist.InputError("a new plan begins at the start. Clear the time under Week first, or replan")

        def finish(solution: cqga_dist.Solution) -> None:
            label = "Replanned" if start else "Planned"
            changes = solution.changes
            moved = f", and {len(changes.moved):,} operations moved" if changes else ""
            remarks = [*solution.faults, *(changes.notes if changes else ())]
            proof = verdict_on(solution.timetable)
            self.accept_plan(label, solution.timetable, " ".join([f"{label}: {proof}{moved}.", *remarks]))

        self._start("Searching", "solve", (self.shop,), keywords, finish)

    def ask(
        self, question: str, function: str, options: dict[str, Any], make_trial: Callable[[Any], Trial], **more: Any
    ) -> None:
        """Of the shop with these options."""
        changed = cqga_dist.read_instance(self.loaded.source, **self.loaded.reading | options)
        limit = min(_TRIAL_SECONDS, self.loaded.options.get("time_limit", _TRIAL_SECONDS))

        def finish(answer: Any) -> None:
            self.trial = make_trial(answer)
            self.tell("")

        self._start(question, function, (self.timetable, changed), self.holding | {"time_limit": limit} | more, finish)

    def _start(self, text: str, function: str, arguments: tuple, keywords: dict, finish: Callable[[Any], None]) -> None:
        search = Search(text)

        def listen(kind: str, content: Any) -> None:
            with self.changed:
                if self.is_closed:
                    return
                if kind == "better":
                    search.timetable = content
                    self.tell("")
                elif kind == "told":
                    self.tell(content)
                else:
                    self.search = None
                    self._end(lambda: finish(content) if kind == "done" else self._fail(search, content))

        self._searcher.start(function, arguments, keywords, listen)
        self.search = search
        self.trial = None
        self.tell("")

    def _end(self, finish: Callable[[], None]) -> None:
        try:
            finish()
        except Exception as error:
            self.tell(f"The result could not be kept: {error}", is_a_problem=True)

    def _fail(self, search: Search, cause: str) -> None:
        """What it had found is checked, as any timetable from elsewhere is."""
        cause = re.sub(r"the timetable: row \d+ \((.*?)\)", r"\1", cause).rstrip(".")
        begins_with_a_name = cause.partition(" ")[0].endswith(":")
        sentences = [f"{cause if begins_with_a_name else cause[0].upper() + cause[1:]}."]
        if search.timetable:
            found = cqga_dist.check(self.shop, search.timetable, **self.loaded.scoring, now=self.loaded.week.now)
            self.accept_plan("Planned", found.timetable)
            sentences.append("Its last plan is kept.")
        elif self.loaded.timetable:
            sentences.append("The plan is as it was.")
        self.tell(" ".join(sentences), is_a_problem=True)

    def stop(self) -> None:
        if self.search:
            self._searcher.stop()

    def close(self) -> None:
        with self.changed:
            self.is_closed = True
            self.changed.notify_all()

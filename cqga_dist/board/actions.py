"""What a page can ask of the desk. It sends texts and numbers, and never a path or the name of an option."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import cqga_dist
from cqga_dist.board.desk import Desk, Trial

Request = dict[str, Any]
# What the page's form can set.
FORM = ("start", "unit", "shifts", "objective", "rule", "time_limit", "freeze", "vary", "use", "pausable")
# What a trial can add to the shop.
ADDITIONS = {"also_shifts": "Further hours", "add": "Added", "also_down": "Down", "add_order": "Added order"}
# A remedy adds to these, and replaces any other option.
_LISTS = ("column", "without", "with_")
_MOST_RULES_TOLD = 3
_RULES_WITHOUT_PINS = ("blocking", "no-idle")


def _text(request: Request, key: str) -> str:
    return str(request.get(key) or "").strip()


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given] if given else []


def _with_more(desk: Desk, keyword: str, more: Any) -> dict[str, Any]:
    return {keyword: [*_listed(desk.loaded.options.get(keyword)), *_listed(more)]}


def _change_options(desk: Desk, label: str, options: dict[str, Any]) -> None:
    week = desk.loaded.week
    desk.accept_week(label, replace(week, options=week.options | options))
    _plan_if_there_is_none(desk)


def _plan_if_there_is_none(desk: Desk) -> None:
    if desk.loaded.shop and not desk.loaded.timetable and not desk.loaded.week.now:
        desk.plan()


def open_files(desk: Desk, files: list[str]) -> None:
    """A plan for other files is kept if it fits these, as next day's export does."""
    week = desk.loaded.week
    desk.accept_week("Opened a file", replace(week, files=files))
    if desk.loaded.shop and not desk.loaded.timetable:
        desk.loaded.week = replace(desk.loaded.week, now=None)
    _plan_if_there_is_none(desk)


def _set_options(desk: Desk, request: Request) -> None:
    """Only what the form has changed is sent. Several shifts or machines stand in lines of their own."""
    options: dict[str, Any] = {key: _text(request, key) or None for key in FORM if key in request}
    for key in {"shifts", "vary"} & options.keys():
        options[key] = options[key] and options[key].splitlines()
    if limit := options.get("time_limit"):
        try:
            options["time_limit"] = float(limit)
        except ValueError:
            raise cqga_dist.InputError(f"the time limit is a number of seconds, not {limit!r}") from None
    cqga_dist.Variant(options.get("objective") or "makespan", options.get("rule") or "buffered")
    _change_options(desk, "Changed the settings", options)


def _correct(desk: Desk, request: Request) -> None:
    """The mapping has taken in what remedies have said of columns."""
    column = None if request.get("column") is None else int(request["column"])
    mapping = desk.loaded.inspection.corrected(_text(request, "table"), column, _text(request, "role"))
    _change_options(desk, "Corrected a role", {"map": mapping, "column": None})


def _forget_the_mapping(desk: Desk, request: Request) -> None:
    _change_options(desk, "Went back to the guessed roles", {"map": None, "column": None, "without": None})


def _remedy(desk: Desk, request: Request) -> None:
    doubt = desk.loaded.doubts[int(request["doubt"])]
    if doubt.code == "unsure":
        mapping = desk.loaded.inspection.mapping
        mapping["unsure"] = [text for text in mapping.get("unsure", []) if not doubt.startswith(text)]
        return _change_options(desk, "Settled a doubt", {"map": mapping})
    options = dict(doubt.remedies[int(request["remedy"])].options)
    if "map" in desk.loaded.options and isinstance(said := options.get("column"), str):
        heading, _, role = said.rpartition("=")
        for table in desk.loaded.inspection.tables:
            if heading in table.headings and role in (*table.known_roles, "ignore") and table.known_roles:
                return _correct(desk, {"table": table.name, "column": table.headings.index(heading), "role": role})
    for keyword in options.keys() & _LISTS:
        options |= _with_more(desk, keyword, options[keyword])
    if "skip_rows" in options:
        options["skip_rows"] = ",".join(_with_more(desk, "skip_rows", options["skip_rows"])["skip_rows"])
    return _change_options(desk, "Settled a doubt", options)


def _moved(desk: Desk, request: Request) -> cqga_dist.Check:
    changes = {key: request[key] for key in ("machine", "start", "end", "pinned") if request.get(key) not in (None, "")}
    return cqga_dist.move(desk.timetable, int(request["job"]), int(request["step"]), **changes)


def _name_of(desk: Desk, request: Request) -> str:
    return desk.timetable.instance.job_names[int(request["job"])]


def _move(desk: Desk, request: Request) -> None:
    can_pin = desk.timetable.variant.rule not in _RULES_WITHOUT_PINS
    if request.get("pinned") and not can_pin:
        raise cqga_dist.InputError(f"a replanning cannot keep pins under the {desk.timetable.variant.rule} rule")
    found = _moved(desk, request)
    verb = {True: "Pinned", False: "Unpinned", None: "Moved"}[request.get("pinned")]
    label = f"{verb} a step of {_name_of(desk, request)}"
    hint = " Pin it if a replanning is to leave it there." if verb == "Moved" and can_pin else ""
    desk.accept_plan(label, found.timetable, f"{label}.{hint}")


def _mark(desk: Desk, request: Request) -> None:
    if not (now := desk.loaded.week.now):
        raise cqga_dist.InputError("say first what time it is now, under Week")
    state = _text(request, "state")
    found = cqga_dist.mark(desk.timetable, int(request["job"]), int(request["step"]), state, now=now)
    desk.accept_plan(f"Marked a step of {_name_of(desk, request)} as {state}", found.timetable)


def _set_now(desk: Desk, request: Request) -> None:
    now = _text(request, "now").replace("T", " ") or None
    desk.accept_week(f"Set the time to {now}" if now else "Cleared the time", replace(desk.loaded.week, now=now), True)


def _order_in(request: Request) -> dict[str, str]:
    return {key: _text(request, key) for key in ("job", "like", "quantity", "due")}


def _what_if(desk: Desk, request: Request) -> None:
    name, like, hours, since, until = (_text(request, key) for key in ("name", "like", "hours", "since", "until"))
    period = f"{since}..{until}" if until else since
    keyword, value, question = {
        "shift": ("also_shifts", f"{like}={hours}" if like else hours, f"With further hours: {like} {hours}"),
        "like": ("add", f"{name}={like}", f"With {name}, like {like}"),
        "breakdown": ("also_down", f"{like}={period}" if like else period, f"With {like or 'all'} down {period}"),
        "order": ("add_order", _order_in(request), f"With the order {_text(request, 'job')}"),
    }[request["kind"]]
    options = _with_more(desk, keyword, value)
    desk.ask(
        question, "what_if", options, lambda answer: Trial(question, answer, [answer.changed.timetable], [options])
    )


def _quote(desk: Desk, request: Request) -> None:
    order = _order_in(request) | {"due": ""}
    question = f"A date for {order['job']}"

    def trial(answer: cqga_dist.Quote) -> Trial:
        dates = [offer.date for offer in answer.offers]
        texts = [str(date) if isinstance(date, datetime.datetime) else f"{date!r} {desk.shop.unit}" for date in dates]
        options = [_with_more(desk, "add_order", order | {"due": text.strip()}) for text in texts]
        return Trial(question, answer, [offer.timetable for offer in answer.offers], options)

    desk.ask(question, "quote", _with_more(desk, "add_order", order), trial, by=_text(request, "by") or None)


def _keep(desk: Desk, request: Request) -> None:
    if not (trial := desk.trial):
        raise cqga_dist.InputError("that answer is gone, as the plan has changed. Ask again")
    at = int(request["choice"])
    week = desk.loaded.week
    kept = replace(week, options=week.options | trial.options[at], plan=desk.store.keep_plan(trial.timetables[at]))
    desk.accept_week(f"Kept: {trial.question}", kept, must_fit=True)


def _remove(desk: Desk, request: Request) -> None:
    """The kept plan has its own copy of a breakdown, which must not bring it back."""
    label = ADDITIONS[keyword := request["kind"]]
    rest = _listed(desk.loaded.options[keyword])
    del rest[int(request["at"])]
    options = {keyword: rest or None} | ({"forget_down": True} if keyword == "also_down" else {})
    _change_options(desk, f"Removed an entry under {label!r}", options)


def _discard(desk: Desk, request: Request) -> None:
    desk.trial = None
    desk.tell("")


ACTIONS: dict[str, Callable[[Desk, Request], None]] = {
    "options": _set_options,
    "correct": _correct,
    "forget-mapping": _forget_the_mapping,
    "remedy": _remedy,
    "reread": lambda desk, _: _change_options(desk, "Read the files again", {}),
    "plan": lambda desk, request: desk.plan(is_afresh=bool(request.get("afresh"))),
    "move": _move,
    "mark": _mark,
    "now": _set_now,
    "undo": lambda desk, _: desk.undo(),
    "what-if": _what_if,
    "quote": _quote,
    "keep": _keep,
    "remove": _remove,
    "discard": _discard,
}


def verdict(desk: Desk, request: Request) -> dict[str, Any]:
    """On a move that is not yet made. `at` counts among the job's operations, and `length` is in seconds on a clock."""
    old = desk.timetable
    new = _moved(desk, request).timetable
    position = 1 + new.sequence.index(int(request["job"]))
    operation = [row for row in new.schedule() if row.position == position][int(request["at"])]
    length: Any = operation.end - operation.start  # type: ignore[operator]
    known = set(old.violations)
    broken = [str(violation) for violation in new.violations if violation not in known]
    lateness = [[max(0.0, job.lateness or 0) for job in timetable.jobs()] for timetable in (old, new)]
    return {
        "length": length.total_seconds() if isinstance(length, datetime.timedelta) else length,
        "broken": broken[:_MOST_RULES_TOLD],
        "newlyBroken": len(broken),
        "stillBroken": len(new.violations) - len(broken),
        "lateJobs": [sum(map(bool, times)) for times in lateness],
        "tardiness": list(map(sum, lateness)),
        "makespan": [old.makespan, new.makespan],
    }


def why(desk: Desk, request: Request) -> dict[str, Any]:
    found = cqga_dist.explain(desk.timetable, int(request["job"]))
    return {
        "verdict": found.verdict,
        "totals": [{"cause": cause, "time": time, "text": found.labels[cause]} for cause, time in found.totals.items()],
        "steps": [{"text": step.text, "shares": [share.text for share in step.shares]} for step in found.steps],
    }


QUESTIONS: dict[str, Callable[[Desk, Request], dict[str, Any]]] = {"verdict": verdict, "why": why}

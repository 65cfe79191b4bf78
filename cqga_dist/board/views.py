"""The desk as a page shows it, ready for JSON."""

from __future__ import annotations

import json
import re
from pathlib import Path
from typing import Any

import cqga_dist
from cqga_dist.board.actions import ADDITIONS, FORM
from cqga_dist.board.desk import Desk, Loaded, Trial, verdict_on

_MOST_ROWS = 60
_MOST_TOLD = 200
_FLAGS = {"with_": "with"}


def timetable_on_show(desk: Desk) -> cqga_dist.Timetable | None:
    return (desk.search and desk.search.timetable) or desk.loaded.timetable


def state_of(desk: Desk) -> dict[str, Any]:
    """Without the chart."""
    loaded = desk.loaded
    timetable = timetable_on_show(desk)
    violations = timetable.violations if timetable else ()
    return {
        "revision": desk.revision,
        "version": desk.store.version,
        "name": Path(loaded.source).name if loaded.source else None,
        "folder": str(desk.store.folder),
        "hasShop": bool(loaded.shop),
        "refusal": loaded.refusal,
        "message": desk.message,
        "isProblem": desk.has_a_problem,
        "search": desk.search and desk.search.text,
        "undoes": None if loaded.week.before is None else loaded.week.label,
        "now": loaded.week.now,
        "verdict": timetable and f"{timetable.variant.objective}, {timetable.variant.rule}: {verdict_on(timetable)}",
        "violations": [violation.as_object() for violation in violations[:_MOST_TOLD]],
        "brokenCount": len(violations),
        "doubts": [doubt.as_object() for doubt in loaded.doubts],
        "unused": loaded.shop.unused if loaded.shop else [],
        "notes": [note for note in loaded.shop.notes if note not in loaded.doubts] if loaded.shop else [],
        "form": {key: _in_a_field(loaded.options.get(key)) for key in FORM},
        "isMapped": "map" in loaded.options,
        "additions": [
            {"kind": keyword, "at": at, "text": f"{label}: {_as_flag(one)}"}
            for keyword, label in ADDITIONS.items()
            for at, one in enumerate(loaded.options.get(keyword, ()))
        ],
        "trial": desk.trial and _trial(desk.trial),
    }


def _in_a_field(value: object) -> str:
    if isinstance(value, list | tuple):
        return "\n".join(map(str, value))
    return f"{value:g}" if isinstance(value, float) else str(value or "")


def _as_flag(value: Any) -> Any:
    """An order is kept as a dict, and is a text in the settings."""
    if not isinstance(value, dict):
        return value
    more = [f"{key}={value[key]}" for key in ("quantity", "due") if value.get(key)]
    return "; ".join([f"{value['job']}={value['like']}", *more])


def _trial(trial: Trial) -> dict[str, Any]:
    answer = trial.answer
    if isinstance(answer, cqga_dist.Quote):
        return {"question": trial.question, "offers": [offer.text for offer in answer.offers], "notes": answer.notes}
    notes = [job.text for job in answer.jobs[:_MOST_TOLD]] or ["No order is later, or less late, than at present."]
    return {"question": trial.question, "figures": answer.figures, "notes": notes}


def tables_of(loaded: Loaded) -> dict[str, Any]:
    """Each with its first rows, and any that a doubt or the refusal is about."""
    try:
        tables = loaded.inspection.tables
    except cqga_dist.InputError as error:
        return {"tables": [], "marks": [], "problem": str(error)}
    marks = [_mark(tables, doubt, doubt.place.line, doubt.place.column) for doubt in loaded.doubts]
    refusal = _mark(tables, loaded.refusal, None, None) if loaded.refusal else None
    shown = []
    for number, table in enumerate(tables):
        lines = {mark["line"] for mark in filter(None, [*marks, refusal]) if mark["table"] == number}
        rows = [
            [line, row]
            for at, (line, row) in enumerate(zip(table.lines, table.rows, strict=True))
            if at < _MOST_ROWS or line in lines
        ]
        about = {key: getattr(table, key) for key in ("name", "label", "role", "headings", "roles", "known_roles")}
        shown.append(about | {"rows": rows, "count": len(table.rows)})
    products = [
        row[at]
        for table in tables
        for at, role in enumerate(table.roles)
        if (table.role, role) == ("steps", "job")
        for row in table.rows
    ]
    is_a_draft = "follow" in loaded.inspection.mapping
    return {
        "tables": shown,
        "marks": marks,
        "refusal": refusal,
        "products": sorted(set(products)),
        "isDraft": is_a_draft,
    }


def _mark(tables: list[cqga_dist.InspectedTable], text: str, line: int | None, column: str | None) -> dict | None:
    """The table, the line and the column that a sentence is about, as far as it says."""
    if line is None and (found := re.search(r"(?<!toml, )\b(?:line|row) (\d+)", text)):
        line = int(found[1])
    fits = []
    for number, table in enumerate(tables):
        named = [
            at
            for at, heading in enumerate(table.headings)
            if heading and (heading == column or f"column {heading}" in text)
        ]
        at = max(named, key=lambda at: (table.headings[at] == column, len(table.headings[at])), default=None)
        is_named = bool(re.search(rf"{re.escape(table.label)}(?![\w:])", text))
        if at is not None or is_named or (line in table.lines and table.role == "steps"):
            mark = {"table": number, "column": at, "line": line if line in table.lines else None}
            fits.append(((is_named, at is not None, table.role == "steps"), mark))
    return max(fits, key=lambda fit: fit[0])[1] if fits else None


def settings_text(loaded: Loaded) -> str:
    """With these, a command reads the shop as the board does. The mapping is the file beside them."""
    options = (
        loaded.options | loaded.scoring | ({"map": "map.toml"} if isinstance(loaded.options.get("map"), dict) else {})
    )
    lines = ["# The planning board's settings, for the command line."]
    for keyword, value in options.items():
        if value is not None:
            value = list(map(_as_flag, value)) if isinstance(value, list | tuple) else value
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            lines.append(f"{_FLAGS.get(keyword, keyword).replace('_', '-')} = {text}")
    return "\n".join([*lines, ""])

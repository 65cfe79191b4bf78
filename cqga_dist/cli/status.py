"""`cqga-dist status`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

from cqga_dist.cli.output import print_table
from cqga_dist.cli.results import ResultsFolder
from cqga_dist.text import counted, duration, first_few, printable

_MOST_LISTED = 10
_STATES = {
    "running": "running since {started}, as process {pid} on {host}",
    "finished": "finished at {updated}",
    "failed": "failed at {updated}",
    "interrupted": "interrupted at {updated}; the same command resumes it",
    "killed": "not running: it was killed at about {updated}; the same command resumes it",
    "silent": "silent since {updated}: process {pid} on {host} is suspended, cut off or dead",
}


def status(
    folder: ResultsFolder, as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
) -> None:
    """Tell whether a sweep is alive, how far it is, its hosts and failures, and its results so far."""
    from cqga_dist.experiment.status import sweep_status

    found = sweep_status(folder)
    if as_json:
        print(json.dumps(found))
        return
    for label, text in _lines(found):
        print(f"{label + ':':10} {printable(text)}")
    if found["results"]:
        print()
        table = [["config", "runs", "mean PRD", "reached the reference"], *map(_result_row, found["results"])]
        has_prds = any(result["mean_prd"] is not None for result in found["results"])
        header, *rows = (row if has_prds else row[:2] for row in table)
        print_table(header, rows)


def _lines(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    moments = {name: (found[name] or "")[:19].replace("T", " ") for name in ("started", "updated")}
    state = _STATES.get(found["state"], "no sweep has left a sign of life here")
    yield "Sweep", state.format(**moments, **found["driver"] or {})
    if found["error"]:
        yield "Error", found["error"]
    yield "Problem", f"{found['rule']} {found['objective']}, {found['budget']} a run"
    progress = f"{found['done']:,} of {counted(found['total'], 'run')} done"
    if found["alive"]:
        progress += f", {found['running']:,} under way; {found['fraction']:.0%} of this sweep's work"
        progress += "" if found["seconds_left"] is None else f", about {duration(found['seconds_left'])} left"
    yield "Progress", progress
    hosts = sorted(found["hosts"], key=lambda host: not host["working"])
    working = f" ({sum(host['working'] for host in hosts)} working)" if found["alive"] else ""
    names = first_few([host["host"] for host in hosts], _MOST_LISTED)
    yield "Hosts", f"{len(hosts)}{working}: {names}" if hosts else "none yet"
    if found["retries"]:
        yield "Retries", f"{found['retries']:,}; the last because: {found['last_retry']}"
    yield "Failures", f"{counted(len(found['failures']), 'run')} given up" if found["failures"] else "none"
    yield from (("Failed", failure) for failure in found["failures"][:_MOST_LISTED])
    yield from (("Damaged", file) for file in found["damaged"][:_MOST_LISTED])


def _result_row(result: dict[str, Any]) -> list[str]:
    mean = "–" if result["mean_prd"] is None else f"{result['mean_prd']:.2f}"
    return [result["config"], f"{result['runs']:,}", mean, f"{result['reached_reference']:,}"]

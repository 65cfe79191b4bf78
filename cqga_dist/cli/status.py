"""`cqga-dist status`."""

import json
from collections.abc import Iterator
from typing import Annotated, Any

from typer import Option

from cqga_dist.cli.output import print_table
from cqga_dist.cli.results import ResultsFolder
from cqga_dist.text import counted, duration, first_few, printable, rounded

_MOST_LISTED = 10
_MOST_ROWS = 40
_FIGURES = {"runs": "runs", "best": "best", "mean": "mean"}
_OF_RUNNING = {"running": "under way", "running_best": "their best", "running_mean": "their mean"}
_OF_PRDS = {"mean_prd": "mean PRD", "reached_reference": "reached the reference"}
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
    if results := found["results"]:
        has_prds = any(result["mean_prd"] is not None for result in results)
        figures = _FIGURES | (_OF_RUNNING if found["running"] else {})
        _print_results(results, {"config": "config"}, figures | (_OF_PRDS if has_prds else {}))
        by_instance = [of_one | {"config": result["config"]} for result in results for of_one in result["instances"]]
        # Over several instances, a best and a mean say little.
        if len(results) < len(by_instance) <= _MOST_ROWS:
            by_instance.sort(key=lambda of_one: of_one["instance"])
            _print_results(by_instance, {"instance": "instance", "config": "config"}, figures)


def _print_results(results: list[dict[str, Any]], labels: dict[str, str], figures: dict[str, str]) -> None:
    print()
    rows = [[*(result[key] for key in labels), *(_shown(result[key], key) for key in figures)] for result in results]
    print_table([*labels.values(), *figures.values()], rows, text_columns=len(labels))


def _lines(found: dict[str, Any]) -> Iterator[tuple[str, str]]:
    moments = {name: (found[name] or "")[:19].replace("T", " ") for name in ("started", "updated")}
    state = _STATES.get(found["state"], "no sweep has left a sign of life here")
    yield "Sweep", state.format(**moments, **found["driver"] or {})
    if found["error"]:
        yield "Error", found["error"]
    yield "Problem", f"{found['problem']}, {found['budget']} a run"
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


def _shown(figure: float | None, key: str) -> str:
    if figure is None:
        return "–"
    if isinstance(figure, int):
        return f"{figure:,}"
    return f"{figure:.2f}" if key == "mean_prd" else rounded(figure)

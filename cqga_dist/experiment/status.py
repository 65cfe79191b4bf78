"""`sweep_status`: what a folder says about its sweep. It only reads, and takes no lock."""

import datetime
import math
from collections import Counter, defaultdict
from itertools import chain
from pathlib import Path
from statistics import fmean
from typing import Any

from cqga_dist.experiment.cells import instance_label_of
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.pulse import Pulse
from cqga_dist.experiment.verifying import missing_runs

ByConfig = dict[str, dict[str, list[float]]]
_COLUMNS = ("run_id", "instance", "problem", "config", "value", "prd", "hosts")


def sweep_status(path: Path) -> dict[str, Any]:
    """Its keys are those of `status --json`."""
    folder = Folder.open(path)
    pulse = Pulse.read(path)
    damaged = []
    rows = [
        row
        for part in folder.parts(lambda bad, reason: damaged.append(f"{bad.name}: {reason}"))
        for row in part.select([name for name in _COLUMNS if name in part.column_names]).to_pylist()
    ]
    missing = len(missing_runs(folder, {row["run_id"] for row in rows}))
    alive = bool(pulse and pulse.state == "running")
    live = pulse if pulse and alive else Pulse()
    last = pulse or Pulse()
    runs_by_host = Counter(host for row in rows for host in row["hosts"])
    return {
        "folder": str(path),
        "objective": folder.stamp.variant.objective,
        "rule": folder.stamp.variant.rule,
        "problem": folder.stamp.problem_in_words,
        "budget": folder.stamp.budget.in_words(),
        "state": pulse.state if pulse else "unknown",
        "alive": alive,
        "driver": {"host": pulse.host, "pid": pulse.pid} if pulse else None,
        "started": _moment(pulse.started) if pulse else None,
        "updated": _moment(pulse.updated) if pulse else None,
        "done": len(rows),
        "total": len(rows) + missing,
        "running": live.running,
        "fraction": live.fraction if alive else None,
        "seconds_left": live.seconds_left,
        "hosts": [
            {"host": host, "runs": runs_by_host[host], "working": host in live.hosts}
            for host in sorted({*runs_by_host, *live.hosts})
        ],
        "retries": last.retries,
        "last_retry": last.last_retry,
        "failures": last.failures,
        "error": last.error,
        "damaged": damaged,
        "results": _results(rows, live.under_way),
    }


def _moment(seconds: float) -> str:
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC).astimezone().isoformat(timespec="seconds")


def _results(rows: list[dict[str, Any]], under_way: list[list[Any]]) -> list[dict[str, Any]]:
    finished: ByConfig = defaultdict(lambda: defaultdict(list))
    running: ByConfig = defaultdict(lambda: defaultdict(list))
    prds: dict[str, list[float]] = defaultdict(list)
    for row in rows:
        finished[row["config"]][instance_label_of(row)].append(row["value"])
        prds[row["config"]] += [] if row["prd"] is None else [row["prd"]]
    for config, instance, values in under_way:
        running[config][instance] += values
    return [
        {
            "config": config,
            **_figures([*chain(*finished[config].values())], [*chain(*running[config].values())]),
            "mean_prd": _finite(fmean(prds[config])) if prds[config] else None,
            "reached_reference": sum(prd <= 0 for prd in prds[config]),
            "instances": [
                {"instance": instance, **_figures(finished[config][instance], running[config][instance])}
                for instance in sorted({*finished[config], *running[config]})
            ],
        }
        for config in sorted({*finished, *running})
    ]


def _figures(finished: list[float], running: list[float]) -> dict[str, Any]:
    figures: dict[str, Any] = {"runs": len(finished), "running": len(running)}
    for prefix, values in ("", finished), ("running_", running):
        figures[f"{prefix}best"] = _finite(min(values)) if values else None
        figures[f"{prefix}mean"] = _finite(fmean(values)) if values else None
    return figures


def _finite(number: float) -> float | None:
    """JSON has no infinity."""
    return number if math.isfinite(number) else None

"""`sweep_status`: what a folder says about its sweep. It only reads, and takes no lock."""

import datetime
from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.pulse import Pulse
from cqga_dist.experiment.verifying import missing_runs


def sweep_status(path: Path) -> dict[str, Any]:
    """Its keys are those of `status --json`."""
    folder = Folder.open(path)
    pulse = Pulse.read(path)
    damaged = []
    rows = [
        row
        for part in folder.parts(lambda bad, reason: damaged.append(f"{bad.name}: {reason}"))
        for row in part.select(["run_id", "config", "prd", "hosts"]).to_pylist()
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
        "results": _results(rows),
    }


def _moment(seconds: float) -> str:
    return datetime.datetime.fromtimestamp(seconds, datetime.UTC).astimezone().isoformat(timespec="seconds")


def _results(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    by_config = defaultdict(list)
    for row in rows:
        by_config[row["config"]].append(row["prd"])
    results = []
    for config, prds in sorted(by_config.items()):
        scored = [prd for prd in prds if prd is not None]
        mean = fmean(scored) if scored else None
        reached = sum(prd <= 0 for prd in scored)
        results.append({"config": config, "runs": len(prds), "mean_prd": mean, "reached_reference": reached})
    return results

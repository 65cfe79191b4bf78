"""`exact` on Taillard's flow times. Name one or more of: small, hundred, cpsat (needs `make install-bench`).

With --record, its orders and proofs are entered into the shipped table.
"""

import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

import cqga_dist
from benchmarks.common import flow_time_peers, in_own_process, peak_megabytes, taillard_names
from benchmarks.references import record


def prove(names: list[str]) -> list[dict]:
    cqga_dist.solve([[1]], objective="flow-time")
    results = []
    for name in names:
        shop, start = cqga_dist.read_instance(name), time.process_time()
        found = cqga_dist.solve(shop, objective="flow-time", time_limit=120)
        cost = {"seconds": time.process_time() - start, "megabytes": peak_megabytes()}
        answer = {field: getattr(found, field) for field in ("value", "optimal", "gap", "sequence")}
        results.append({"instance": name, "size": f"{shop.jobs}x{shop.machines}"} | answer | cost)
    return results


def summarise(results: list[dict]) -> pd.DataFrame:
    frame = pd.DataFrame(results).set_index("instance")
    frame["equal"], frame["better"] = (
        compare(flow_time_peers().prototype[frame.index]) for compare in (frame.value.eq, frame.value.lt)
    )
    columns = {name: (name, "sum") for name in ("optimal", "equal", "better", "seconds")}
    columns |= {"longest": ("seconds", "max"), "gap": ("gap", "mean"), "megabytes": ("megabytes", "max")}
    print(frame.groupby("size", sort=False).agg(**columns).round(3))
    print(f"{frame.optimal.sum()} of {len(frame)} proven in {frame.seconds.sum():.1f} s", flush=True)
    if "--record" in sys.argv:
        for row in frame.itertuples():
            record(cqga_dist.Variant("flow-time"), row.Index, row.sequence, row.optimal)
    return frame


def small() -> None:
    summarise(prove(taillard_names(1, 60)))


def hundred() -> None:
    """Each in a process of its own, for its peak memory; one on each core."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        summarise(list(pool.map(lambda name: in_own_process("flow_exact", "one", name), taillard_names(61, 90))))


def cpsat() -> None:
    frame = summarise(prove(taillard_names(1, 30)))
    frame[["optimum", "cpsat"]] = in_own_process("cpsat_flow", *frame.index)
    assert (frame.optimum == frame.value).all()
    ratios = frame.cpsat / frame.seconds
    print(f"CP-SAT: {frame.cpsat.sum():.1f} s, {frame.cpsat.sum() / frame.seconds.sum():.0f}× ours")
    print(f"by instance: {ratios.min():.0f}× to {ratios.max():.0f}×, median {ratios.median():.0f}×")


if __name__ == "__main__":
    if sys.argv[1] == "one":
        print(json.dumps(prove(sys.argv[2:])[0]))
    else:
        for part in small, hundred, cpsat:
            if part.__name__ in sys.argv:
                part()

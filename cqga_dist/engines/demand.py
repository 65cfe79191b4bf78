"""Telling an autoscaler what the work could use.

Ray keeps one request for the whole cluster, which each call replaces. So sweeps note in the cluster's own store what
they want and what other programs had asked for, and request the sum.
"""

import json
import time
import uuid
from typing import Any

from ray.autoscaler.sdk import request_resources

from cqga_dist.engines import ray_internals

_REQUEST_SECONDS = 10
# A sweep that has not renewed its request for this long was killed.
_EXPIRY_SECONDS = 300
_LEDGER = b"cqga-dist demand"

# How many of each bundle, by the JSON of its resources and its labels.
Request = dict[str, int]


class Demand:
    def __init__(self) -> None:
        self._name = uuid.uuid4().hex
        self._requested_at = -float("inf")

    def request(self, cpus: int) -> None:
        if time.monotonic() - self._requested_at >= _REQUEST_SECONDS:
            self._requested_at = time.monotonic()
            self._enter(cpus)

    def withdraw(self) -> None:
        if self._requested_at > -float("inf"):
            self._enter(0)

    def _enter(self, cpus: int) -> None:
        standing = standing_request()
        now = time.time()
        ledger = json.loads(ray_internals.stored(_LEDGER) or '{"sweeps": {}, "known": []}')
        others = ledger["others"] if standing in ledger["known"] else standing
        sweeps = ledger["sweeps"] | {self._name: (cpus, now)}
        sweeps = {name: (wanted, at) for name, (wanted, at) in sweeps.items() if wanted and now - at < _EXPIRY_SECONDS}
        total = sum(wanted for wanted, _ in sweeps.values())
        one_cpu = _bundle({"CPU": 1}, {})
        whole = others | {one_cpu: others.get(one_cpu, 0) + total} if total else others
        # Both requests are known, as another sweep may look between this line and the next.
        known = [standing, whole] if sweeps else []
        ray_internals.store(_LEDGER, json.dumps({"sweeps": sweeps, "others": others, "known": known}))
        if whole != standing:
            request_resources(num_cpus=total, **_as_arguments(others))


def _bundle(resources: Any, labels: dict[str, str]) -> str:
    return json.dumps([{name: float(amount) for name, amount in resources.items()}, labels], sort_keys=True)


def standing_request() -> Request:
    request: Request = {}
    for resources, labels, count in ray_internals.requested_bundles():
        bundle = _bundle(resources, labels)
        request[bundle] = request.get(bundle, 0) + count
    return request


def _as_arguments(request: Request) -> dict[str, list]:
    each = [json.loads(bundle) for bundle, count in request.items() for _ in range(count)]
    if not each:
        return {}
    return {"bundles": [resources for resources, _ in each], "bundle_label_selectors": [labels for _, labels in each]}

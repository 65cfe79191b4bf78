"""Every private name of Ray's that we use. `pyproject.toml` allows only the versions on which these were tried."""

import contextlib
import json
from collections.abc import Callable, Iterator
from typing import Any
from unittest import mock

import ray
from ray._common.utils import get_default_ray_temp_dir
from ray._private import ray_constants, state
from ray._private.node import Node
from ray._raylet import AuthenticationTokenLoader  # type: ignore[attr-defined]
from ray.autoscaler._private.constants import AUTOSCALER_RESOURCE_REQUEST_CHANNEL
from ray.autoscaler.v2.sdk import get_cluster_resource_state
from ray.autoscaler.v2.utils import is_autoscaler_v2
from ray.core.generated.common_pb2 import LABEL_OPERATOR_NOT_IN
from ray.experimental import internal_kv

# Nothing can listen on port 0, so the token that comes with a node's events reaches nobody.
_NOWHERE = b"127.0.0.1:0"


def default_temporary_folder() -> str:
    return get_default_ray_temp_dir()


def init_arguments(memory: int, temporary_folder: str | None) -> dict[str, Any]:
    return {"_memory": memory, "_temp_dir": temporary_folder}


def has_token() -> bool:
    return AuthenticationTokenLoader.instance().has_token(ignore_auth_mode=True)


def forget_token() -> None:
    """Ray would otherwise show the same token to a cluster that this process joins later."""
    AuthenticationTokenLoader.instance().reset_cache()


def switched_off(setting: str) -> contextlib.AbstractContextManager:
    """One of the settings that Ray has read on import."""
    return mock.patch.object(ray_constants, setting, False)


@contextlib.contextmanager
def without_api_server() -> Iterator[None]:
    """Start a head inside this. If a later Ray renames the method, this raises before any head starts."""
    with mock.patch.object(Node, "start_api_server", _publish_no_server):
        yield


def _publish_no_server(node: Node, **_: Any) -> None:
    """Until it finds an address, each node's event agent logs a traceback every second."""
    key = ray_constants.DASHBOARD_ADDRESS.encode()
    node.get_gcs_client().internal_kv_put(key, _NOWHERE, True, ray_constants.KV_NAMESPACE_DASHBOARD)


def run_command_line() -> None:
    from ray.scripts.scripts import main

    main()


def available_resources_per_node() -> dict[str, dict[str, float]]:
    return state.available_resources_per_node()


def stored(key: bytes) -> bytes | None:
    """From the cluster's own store."""
    return internal_kv._internal_kv_get(key)


def store(key: bytes, value: str) -> None:
    internal_kv._internal_kv_put(key, value)


def requested_bundles() -> list[tuple[Any, dict[str, str], int]]:
    """What the autoscaler has been asked for: each bundle's resources, its labels, and how many there are of it."""
    if not is_autoscaler_v2():
        return [(resources, {}, 1) for resources in json.loads(stored(AUTOSCALER_RESOURCE_REQUEST_CHANNEL) or "[]")]
    constraints = get_cluster_resource_state(internal_kv.internal_kv_get_gcs_client()).cluster_resource_constraints
    entries = [entry for constraint in constraints for entry in constraint.resource_requests]
    return [(entry.request.resources_bundle, _labels(entry.request), entry.count) for entry in entries]


def _labels(request: Any) -> dict[str, str]:
    labels = {}
    for rule in (rule for selector in request.label_selectors for rule in selector.label_constraints):
        negation = "!" if rule.operator == LABEL_OPERATOR_NOT_IN else ""
        labels[rule.label_key] = f"{negation}in({','.join(sorted(rule.label_values))})"
    return labels


class JobConfig(ray.job_config.JobConfig):
    """`choose_path` gets the folders that Ray would put on its workers' path, and returns those that it should."""

    def __init__(self, choose_path: Callable[[list[str]], list[str]]) -> None:
        super().__init__()
        self._choose_path = choose_path

    def _serialize(self) -> Any:
        self._py_driver_sys_path: list[str] = self._choose_path(self._py_driver_sys_path)
        return super()._serialize()

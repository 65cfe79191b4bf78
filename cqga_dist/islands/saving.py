"""An island as bytes, for a checkpoint."""

import io
import pickle
from typing import Any

import cloudpickle

from cqga_dist.islands.island import Island


def saved(island: Island) -> bytes:
    """A user's problem may hold files or processes. So it is left out, and made anew for `restored`."""
    problem = getattr(island.referee, "users_problem", None)
    if problem is None and not island.runs_users_code:
        return pickle.dumps(island, protocol=5)

    class Pickler(cloudpickle.Pickler):
        def persistent_id(self, item: Any) -> str | None:
            return "problem" if item is problem and item is not None else None

    Pickler(file := io.BytesIO(), protocol=5).dump(island)
    return file.getvalue()


def restored(data: bytes, problem: Any) -> Island:
    class Unpickler(pickle.Unpickler):
        def persistent_load(self, _: Any) -> Any:
            return problem

    return Unpickler(io.BytesIO(data)).load()

"""A Ray head that contacts nobody. `python -m cqga_dist.engines.quiet_ray start ...` is `ray start` with such a head.

Even with the dashboard and usage statistics off, a head starts its API server, whose only job is then the usage report.
That asks three cloud metadata addresses which cloud it is on and, after `ray start`, posts that statistics are off.
No setting prevents this, and a sweep needs nothing from that server, so it is not started.
"""

import contextlib
from collections.abc import Iterator
from unittest import mock

from ray._private import services


@contextlib.contextmanager
def without_api_server() -> Iterator[None]:
    """Start a head inside this. If a later Ray renames the function, this raises before any head starts."""
    # No address and no process: Ray's own answer when the server fails to start.
    with mock.patch.object(services, "start_api_server", return_value=(None, None)):
        yield


if __name__ == "__main__":
    from ray.scripts.scripts import main

    with without_api_server():
        main()

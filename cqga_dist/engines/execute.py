"""The one way into the engines."""

from collections.abc import Sequence

from cqga_dist.engines import local
from cqga_dist.engines.backlog import Backlog
from cqga_dist.engines.cargo import Cargo
from cqga_dist.engines.limits import usable_memory
from cqga_dist.engines.options import PROCESS_BYTES, EngineOptions
from cqga_dist.engines.setups import Setup
from cqga_dist.errors import InputError
from cqga_dist.islands.warm_up import warm_up
from cqga_dist.options import Option
from cqga_dist.text import size


def execute(backlog: Backlog, setups: Sequence[Setup], options: EngineOptions) -> None:
    # Compiling here fills the cache once for every worker on this machine.
    for algorithm in dict.fromkeys(algorithm for setup in setups for algorithm, _ in setup.searches):
        warm_up(algorithm)
    if options.name == "local":
        local.work_through(backlog)
        return
    from cqga_dist.engines.scheduler import Scheduler
    from cqga_dist.engines.session import ray_session

    cargo = Cargo(setups)
    cargo.require_sendable()
    with ray_session(options, cargo.paths()):
        Scheduler(backlog, options, cargo).run()


def check_memory(setup: Setup, options: EngineOptions) -> None:
    """Refuse a run that this machine cannot hold. A cluster's nodes are checked once they are known."""
    if options.cluster_address:
        return
    needed = setup.spaces * (setup.space_bytes + PROCESS_BYTES * (options.name == "actors"))
    if needed > (available := usable_memory()):
        remedy = (
            f"Set a smaller population ({Option.SET} population=200) or fewer {Option.PAIRS}, or use "
            f"{Option.ALGORITHM} cqga-plus."
        )
        if setup.case.is_black_box:
            remedy = f"Set a smaller population ({Option.SET} population=200), or fewer islands."
        if "memory" in setup.params:
            remedy = f"Allow it less ({Option.SET} memory=200), or use {Option.ALGORITHM} cqga-plus."
        raise InputError(
            f"{setup.label} on {setup.case.name} needs {size(needed)} of memory a run, and {size(available)} "
            f"is available. {remedy}"
        )

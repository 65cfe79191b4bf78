"""`cqga-dist compile`."""

from typing import Annotated

from typer import Option

from cqga_dist.errors import CqgaError, require_whole
from cqga_dist.text import printable


def compile_kernels(
    cpus: Annotated[int | None, Option(metavar="N", help="Use at most N cores. Default: all.")] = None,
) -> None:
    """Compile every search now, so that no later run waits for it. For a cluster's nodes, or a container image."""
    from cqga_dist.algorithms.kernels.cache import cache_folder
    from cqga_dist.engines.compiling import compile_ahead, every_rehearsal

    if cpus is not None:
        require_whole("cpus", cpus, 1, 1_000_000)
    if not (folder := cache_folder()):
        raise CqgaError("no folder for compiled code can be written to. Name one in NUMBA_CACHE_DIR")
    compile_ahead(every_rehearsal(), cpus)
    print(f"The searches are compiled, in {printable(str(folder))}")

"""`cqga-dist board`."""

import os
import threading
import webbrowser
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from cqga_dist.cli import flags, settings
from cqga_dist.cli.output import notice
from cqga_dist.errors import InputError, require_positive, require_whole
from cqga_dist.readers.context.options import ReadingOptions, declarations


@flags.with_reading_options
def board(
    context: Context,
    instance: Annotated[str | None, Argument(help="The shop's file. Without one, you open it in the browser.")] = None,
    objective: Annotated[
        str | None, Option(metavar="NAME", help="What to minimise. Default: tardiness if there are due dates.")
    ] = None,
    rule: flags.ShopRule = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for each search, as for solve.")] = None,
    freeze: Annotated[
        str | None, Option(metavar="SPAN", help="What begins this soon after now stays, as in 2h.")
    ] = None,
    seed: flags.Seed = 0,
    from_: Annotated[str | None, Option("--from", metavar="TIMETABLE", help="Put this plan on the board.")] = None,
    folder: Annotated[
        Path | None, Option(metavar="DIR", help="Where the board keeps its work. Default: among your application data.")
    ] = None,
    port: Annotated[int, Option(metavar="N", help="The port on 127.0.0.1. Default: any that is free.")] = 0,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Whether to open a browser.")] = True,
    *,
    reading: ReadingOptions,
    settings_file: settings.Settings = None,
) -> None:
    """See the plan in a browser, move work, and ask why and what if. It serves only this machine."""
    from cqga_dist.board.serving import serve

    require_whole("--port", port, 0, 65_535)
    if time_limit is not None:
        require_positive("--time-limit", time_limit)
    if instance and not os.path.isfile(os.path.expanduser(instance)):
        raise InputError(f"there is no file {instance}")
    given = {declaration.keyword: context.params[declaration.keyword] for declaration in declarations()}
    options: dict[str, Any] = {key: value for key, value in given.items() if value not in (None, (), [])}
    options |= {"objective": objective, "rule": rule, "time_limit": time_limit, "freeze": freeze, "seed": seed}

    def on_start(address: str, kept_in: Path) -> None:
        print(address, flush=True)
        notice(f"The board is at that address, until Ctrl-C. It keeps its work in {kept_in}.")
        if browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    serve(instance, options, from_, folder, port, on_start)

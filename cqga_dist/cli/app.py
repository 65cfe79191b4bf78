"""The `cqga-dist` command. Each command imports the library only when it runs, which keeps --help quick."""

import atexit
import gc
import os
import signal
import sys

import typer

from cqga_dist.cli import board, check, compile, instances, questions, results, shop, simulate, solve, status, sweep
from cqga_dist.cli.output import log_to_stderr, notice
from cqga_dist.errors import CqgaError, InputError
from cqga_dist.version import __version__

app = typer.Typer(
    help="Shop scheduling: CQGA as an island model on Ray for studies, and the best plan for your own line or plant.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    sweep.sweep,
    status.status,
    solve.solve,
    board.board,
    check.check,
    questions.why,
    questions.move,
    questions.what_if,
    questions.quote,
    simulate.simulate,
    simulate.learn,
    shop.inspect,
    shop.read,
    shop.template,
    results.report,
    sweep.calibrate,
    results.verify,
    results.records,
):
    app.command()(command)
app.command("compile")(compile.compile_kernels)
app.add_typer(instances.app, name="instances")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"cqga-dist {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(False, "--version", callback=_print_version, is_eager=True, help="Show the version."),
) -> None:
    pass


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Nothing here uses BLAS, whose idle threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Shells start background jobs with SIGINT ignored; a sweep should still obey it.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    # At its end, Python would search all of numba's objects for garbage.
    atexit.register(gc.freeze)
    run_command()


def run_command() -> None:
    log_to_stderr()
    try:
        app()
    except CqgaError as error:
        for line in (*f"Error: {error}".split("\n"), *getattr(error, "__notes__", ())):
            notice(line)
        sys.exit(2 if isinstance(error, InputError) else 1)

"""Starting the board, and ending it."""

import contextlib
import secrets
import socket
from collections.abc import Callable
from pathlib import Path
from types import FrameType
from typing import Any

import cqga_dist
from cqga_dist.board.searcher import Searcher
from cqga_dist.board.store import Store, usual_folder

_LOOPBACK = "127.0.0.1"


def serve(
    source: str | None,
    options: dict[str, Any],
    timetable: str | None,
    folder: Path | None,
    port: int,
    on_start: Callable[[str, Path], None],
) -> None:
    """Until Ctrl-C. `on_start` gets the address and the folder once requests are taken, which is before any answer."""
    with contextlib.ExitStack() as stack:
        searcher = stack.enter_context(contextlib.closing(Searcher()))
        store = stack.enter_context(contextlib.closing(Store(folder or usual_folder(source))))
        try:
            listener = stack.enter_context(socket.create_server((_LOOPBACK, port)))
        except OSError as error:
            raise cqga_dist.InputError(f"the board cannot listen on port {port}: {error.strerror}") from error
        host = f"{_LOOPBACK}:{listener.getsockname()[1]}"
        token = secrets.token_urlsafe(24)
        on_start(f"http://{host}/{token}/", store.folder)

        from cqga_dist.board.desk import Desk

        desk = Desk(store, searcher, source, options)
        stack.callback(desk.close)
        with desk.changed:
            if timetable:
                found = cqga_dist.check(desk.shop, timetable, **desk.loaded.scoring, now=desk.loaded.week.now)
                desk.accept_plan(f"Opened {Path(timetable).name}", found.timetable)
            elif desk.loaded.shop and not desk.loaded.week.plan:
                desk.plan()
        _run(desk, listener, host, token)


def _run(desk: Any, listener: socket.socket, host: str, token: str) -> None:
    import uvicorn

    from cqga_dist.board.app import board_app
    from cqga_dist.board.guard import Guard

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            """Pages that wait for news must be let go first."""
            super().handle_exit(sig, frame)
            desk.close()

    app = Guard(board_app(desk, token), host, token)
    quiet: dict[str, Any] = {"log_level": "warning", "access_log": False, "server_header": False}
    config = uvicorn.Config(app, lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=2, **quiet)
    with contextlib.suppress(KeyboardInterrupt):
        Server(config).run([listener])

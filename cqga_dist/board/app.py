"""The board's addresses. Work is done in threads, each of which holds the desk."""

import json
import logging
import tempfile
from collections.abc import Awaitable, Callable
from importlib import resources
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

import cqga_dist
from cqga_dist.board import actions, views
from cqga_dist.board.desk import Conflict, Desk

MOST_UPLOAD_BYTES = 32_000_000
_MOST_REQUEST_BYTES = 100_000
_MOST_FILES = 20
# A page waits so long for news, and then asks again.
_WAITING_SECONDS = 20
_EXPORTS = ("plan.xlsx", "plan.csv", "sheets.pdf", "plan.html", "map.toml", "settings.toml")
log = logging.getLogger(__name__)


async def _body(request: Request, limit: int) -> bytes:
    too_large = HTTPException(413, f"That is past the limit of {limit / 1e6:g} MB.", {"connection": "close"})
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > limit:
            raise too_large
    return bytes(body)


async def _content(request: Request) -> dict[str, Any]:
    try:
        return dict(json.loads(await _body(request, _MOST_REQUEST_BYTES)))
    except (ValueError, TypeError, RecursionError) as error:
        raise HTTPException(400, "The request is no JSON object.") from error


class _Routes:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._uploads: list[str] = []
        # The timetable that was last drawn, a number for it, and its chart.
        self._drawn: tuple[object, int, Any] = (None, 0, None)

    async def _at_the_desk(self, work: Callable[[], Any]) -> Response:
        def answer() -> Response:
            with self._desk.changed:
                found = work()
            return found if isinstance(found, Response) else Response(json.dumps(found), media_type="application/json")

        try:
            return await run_in_threadpool(answer)
        except Conflict as conflict:
            raise HTTPException(409, str(conflict)) from None
        except cqga_dist.CqgaError as error:
            raise HTTPException(422, str(error)) from None
        except (LookupError, TypeError, ValueError, OverflowError) as error:
            log.warning("A request was not understood: %r", error)
            raise HTTPException(400, f"The request was not understood ({type(error).__name__}: {error}).") from None

    def _state(self, drawn: object) -> dict[str, Any]:
        """With the chart, unless the page has `drawn` that already."""
        timetable = views.timetable_on_show(self._desk)
        if timetable is not self._drawn[0]:
            self._drawn = timetable, self._drawn[1] + 1, timetable and cqga_dist.chart_data(timetable)
        _, number, chart = self._drawn
        return (
            views.state_of(self._desk) | {"drawing": number} | ({} if str(drawn) == str(number) else {"chart": chart})
        )

    async def state(self, request: Request) -> Response:
        def news() -> dict[str, Any]:
            desk = self._desk
            seen = int(request.query_params.get("after", 0))
            desk.changed.wait_for(lambda: desk.revision != seen or desk.is_closed, _WAITING_SECONDS)
            return self._state(request.query_params.get("drawing"))

        return await self._at_the_desk(news)

    async def act(self, request: Request) -> Response:
        content = await _content(request)
        name = request.path_params["name"]

        def work() -> dict[str, Any]:
            desk = self._desk
            if name in actions.QUESTIONS:
                return actions.QUESTIONS[name](desk, content)
            if name == "stop":
                desk.stop()
                return {}
            desk.require_unchanged(content.get("version"))
            if name == "open":
                actions.open_files(desk, [self._uploads[number] for number in content["files"][:_MOST_FILES]])
            else:
                actions.ACTIONS[name](desk, content)
            return self._state(content.get("drawing"))

        return await self._at_the_desk(work)

    async def upload(self, request: Request) -> Response:
        data = await _body(request, MOST_UPLOAD_BYTES)

        def keep() -> dict[str, int]:
            path = self._desk.store.place_for_upload(request.query_params.get("name", ""))
            path.write_bytes(data)
            self._uploads.append(str(path))
            return {"file": len(self._uploads) - 1}

        return await self._at_the_desk(keep)

    async def tables(self, request: Request) -> Response:
        return await self._at_the_desk(lambda: views.tables_of(self._desk.loaded))

    async def trial_chart(self, request: Request) -> Response:
        def chart() -> dict[str, Any]:
            if not self._desk.trial:
                raise Conflict("That answer is gone, as the plan has changed. Ask again.")
            return cqga_dist.chart_data(self._desk.trial.timetables[request.path_params["choice"]])

        return await self._at_the_desk(chart)

    async def export(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _EXPORTS:
            raise HTTPException(404)

        def write() -> Response:
            desk = self._desk
            with tempfile.TemporaryDirectory(dir=desk.store.folder) as folder:
                path = Path(folder, name)
                if name == "settings.toml":
                    path.write_text(views.settings_text(desk.loaded), "utf-8")
                elif name == "map.toml":
                    desk.loaded.inspection.save_map(path, with_paths=False)
                else:
                    cqga_dist.save_timetable(desk.timetable, path)
                headers = {"content-disposition": f'attachment; filename="{name}"'}
                return Response(path.read_bytes(), headers=headers, media_type="application/octet-stream")

        return await self._at_the_desk(write)


async def _as_json(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        return JSONResponse({"error": error.detail}, error.status_code, error.headers)
    return JSONResponse({"error": f"That failed, which is a bug in cqga-dist ({type(error).__name__}: {error})."}, 500)


def board_app(desk: Desk, token: str) -> Starlette:
    board = _Routes(desk)
    package = resources.files("cqga_dist")
    calls: list[tuple[str, Callable[[Request], Awaitable[Response]], str]] = [
        ("/state", board.state, "GET"),
        ("/tables", board.tables, "GET"),
        ("/trial/{choice:int}", board.trial_chart, "GET"),
        ("/export/{name}", board.export, "GET"),
        ("/upload", board.upload, "POST"),
        ("/do/{name}", board.act, "POST"),
    ]
    routes = [
        *(Route(path, call, methods=[method]) for path, call, method in calls),
        Mount("/chart", StaticFiles(directory=str(package / "outputs" / "page" / "static"))),
        Mount("/", StaticFiles(directory=str(package / "board" / "static"), html=True)),
    ]
    return Starlette(
        routes=[Mount(f"/{token}", routes=routes)], exception_handlers={HTTPException: _as_json, 500: _as_json}
    )

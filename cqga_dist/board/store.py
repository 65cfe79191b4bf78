"""`Store`: every accepted change, on disk before it is shown. The board writes nowhere but in this folder."""

import hashlib
import json
import re
import sqlite3
import tempfile
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import filelock
import platformdirs

import cqga_dist


@dataclass(frozen=True)
class Week:
    """What the planner has said. `options` are keywords that replace those with which the board was started.

    `files` are those that were uploaded, the shop's own first. `plan` is a timetable in the folder. `label` says what
    led here, and `before` is the version that an undo goes back to.
    """

    files: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    plan: str | None = None
    now: str | None = None
    label: str = ""
    before: int | None = None


def usual_folder(shop: str | None) -> Path:
    """One for each file, so that the same command finds its week again."""
    path = Path(shop).expanduser().resolve() if shop else None
    name = f"{path.stem[:40]}-{hashlib.sha256(bytes(path)).hexdigest()[:8]}" if path else "uploads"
    return platformdirs.user_data_path("cqga-dist") / "boards" / name


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder = folder.expanduser().absolute()
        database = folder / "board.sqlite"
        try:
            folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            if not database.exists() and any(not entry.name.startswith(".") for entry in folder.iterdir()):
                raise cqga_dist.InputError(f"{folder} has other files in it. Give the board a new or an empty folder")
            self._lock = filelock.FileLock(folder / ".lock", thread_local=False)
            self._lock.acquire(timeout=0)
            self._database = sqlite3.connect(database, check_same_thread=False, isolation_level=None)
            self._database.execute("CREATE TABLE IF NOT EXISTS weeks (version INTEGER PRIMARY KEY, week TEXT NOT NULL)")
        except filelock.Timeout:
            raise cqga_dist.InputError(f"another board is open on {folder}. Use that one, or end it first") from None
        except (OSError, sqlite3.Error) as error:
            raise cqga_dist.InputError(f"the board cannot keep its work in {folder}: {error}") from error

    @property
    def version(self) -> int:
        return int(self._database.execute("SELECT coalesce(max(version), 0) FROM weeks").fetchone()[0])

    def week_at(self, version: int) -> Week:
        row = self._database.execute("SELECT week FROM weeks WHERE version = ?", (version,)).fetchone()
        return Week(**json.loads(row[0])) if row else Week()

    def add(self, week: Week) -> None:
        try:
            self._database.execute("INSERT INTO weeks (week) VALUES (?)", (json.dumps(asdict(week)),))
        except sqlite3.Error as error:
            raise cqga_dist.CqgaError(f"the change could not be kept in {self.folder}: {error}") from error

    def keep_plan(self, timetable: cqga_dist.Timetable) -> str:
        (self.folder / "plans").mkdir(exist_ok=True)
        name = f"plans/{self.version + 1}.csv"
        cqga_dist.save_timetable(timetable, self.folder / name)
        return name

    def place_for_upload(self, name: str) -> Path:
        """Of the name that a browser sends, only its last part counts."""
        (self.folder / "uploads").mkdir(exist_ok=True)
        plain = re.sub(r"[\x00-\x1f:{}]", "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-60:] or "shop"
        return Path(tempfile.mkdtemp(dir=self.folder / "uploads", prefix="")) / plain

    def close(self) -> None:
        self._database.close()
        self._lock.release()

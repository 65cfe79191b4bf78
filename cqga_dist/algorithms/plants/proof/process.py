"""CP-SAT in a process of its own, since it and HiGHS can clash in one. The process ends with its parent."""

import atexit
import contextlib
import math
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import IO

import psutil

from cqga_dist.algorithms.plants.proof.questions import Answer, Question
from cqga_dist.errors import CqgaError
from cqga_dist.supervision import stop_if_cancelled

# The process imports this very package, wherever its caller found it.
_PROGRAM = f"import sys; sys.path.insert(0, {str(Path(__file__).parents[4])!r}); from {__name__} import serve; serve()"
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.3
_IDLE_SECONDS = 20.0


def _pass_on(stream: IO[bytes], messages: queue.SimpleQueue) -> None:
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def serve() -> None:
    questions: queue.SimpleQueue = queue.SimpleQueue()
    # Whatever a library prints must not mix with the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def listen() -> None:
        _pass_on(sys.stdin.buffer, questions)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        from cqga_dist.algorithms.plants.proof.answering import answer

        while question := questions.get():
            pickle.dump(answer(question), answers)
            answers.flush()
    except Exception as error:
        pickle.dump(f"{type(error).__name__}: {error}", answers)
        answers.flush()
    os._exit(0)


class _Process:
    def __init__(self) -> None:
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        # In a session of its own, Ctrl-C reaches only the parent.
        self._child = psutil.Popen([sys.executable, "-P", "-c", _PROGRAM], start_new_session=True, **streams)
        self._answers: queue.SimpleQueue = queue.SimpleQueue()
        self.parent = os.getpid()
        self.last_used = time.monotonic()
        self.counted = 0.0
        threading.Thread(target=_pass_on, args=(self._child.stdout, self._answers), daemon=True).start()

    def ask(self, question: Question, cpu_seconds: float) -> Answer | None:
        """None if its time has run out, which also ends the process."""
        deadline = time.monotonic() + question.seconds + _GRACE_SECONDS
        with contextlib.suppress(OSError):
            pickle.dump(question, self._child.stdin)
            self._child.stdin.flush()
        while time.monotonic() < deadline and self.cpu_seconds() - self.counted < cpu_seconds:
            stop_if_cancelled()
            with contextlib.suppress(queue.Empty):
                if isinstance(reply := self._answers.get(timeout=_POLL_SECONDS), Answer):
                    return reply
                raise CqgaError(f"CP-SAT failed: {reply or 'its process ended'}")
        return None

    def cpu_seconds(self) -> float:
        with contextlib.suppress(psutil.Error):
            return sum(self._child.cpu_times()[:2])
        return self.counted

    def is_running(self) -> bool:
        return self._child.poll() is None

    def end(self) -> None:
        with contextlib.suppress(psutil.Error, OSError):
            self._child.kill()
            self._child.wait()
            self._child.stdin.close()


_idle: list[_Process] = []
_lock = threading.Lock()


def _taken() -> _Process:
    with _lock:
        while _idle:
            if (process := _idle.pop()).parent == os.getpid() and process.is_running():
                return process
    return _Process()


def _give_back(process: _Process) -> None:
    """It is kept for a while, as starting one takes longer than proving a small plant."""
    process.last_used = time.monotonic()
    with _lock:
        _idle.append(process)
    timer = threading.Timer(_IDLE_SECONDS + 1, _end_idle, [_IDLE_SECONDS])
    timer.daemon = True
    timer.start()


@atexit.register
def _end_idle(seconds: float = 0.0) -> None:
    with _lock:
        for process in [waiting for waiting in _idle if time.monotonic() - waiting.last_used >= seconds]:
            _idle.remove(process)
            if process.parent == os.getpid():
                process.end()


def start_ahead() -> None:
    _give_back(_taken())


def ask(question: Question, cpu_seconds: float = math.inf) -> tuple[Answer | None, float]:
    """The answer, or None if the time ran out, and the CPU time that it took."""
    process = _taken()
    answer = None
    try:
        answer = process.ask(question, cpu_seconds)
        before = process.counted
        process.counted = process.cpu_seconds()
        return answer, process.counted - before
    finally:
        if answer is None:
            process.end()
        else:
            _give_back(process)

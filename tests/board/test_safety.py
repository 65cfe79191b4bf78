"""What the board refuses. All requests go to a board that the test has started on loopback."""

import http.client
import json
import signal
from urllib.parse import urlsplit

import psutil
import pytest

from tests.helpers import ROOT, run
from tools.browser import running_board

pytestmark = pytest.mark.xdist_group("board-safety")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("safety") / "board"


@pytest.fixture(scope="module")
def board(folder):
    (folder.parent / "shop.csv").write_text("Job,Saw,Mill\nA,1,2\nB,2,1\n")
    (folder.parent / "plan.csv").write_text("job,machine,start\nA,Saw,0\nA,Mill,1\nB,Saw,1\nB,Mill,3\n")
    with running_board(folder.parent / "shop.csv", "--from", folder.parent / "plan.csv", folder=folder) as board:
        yield board


def ask(board, path, body=None, token=None, **headers):
    address = urlsplit(board.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=60)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    body = json.dumps(body) if isinstance(body, dict) else body
    connection.request(
        "GET" if body is None else "POST", (address.path if token is None else token) + path, body, headers
    )
    answer = connection.getresponse()
    return answer.status, answer.read()


def version_of(board):
    return json.loads(ask(board, "state")[1])["version"]


def test_it_listens_on_loopback_alone(board):
    """Guards the address that is printed, and the socket behind it."""
    sockets = psutil.Process(board.process.pid).net_connections()
    assert [tuple(one.laddr) for one in sockets if one.status == "LISTEN"] == [
        ("127.0.0.1", urlsplit(board.address).port)
    ]


@pytest.mark.parametrize(
    "wrong",
    [
        {"token": "/"},
        {"token": "/guess/"},
        {"Host": "board.example"},
        {"Origin": "http://board.example"},
        {"Origin": "null"},
    ],
)
def test_without_the_token_or_from_another_site_it_serves_and_changes_nothing(board, wrong):
    """Guards each address. The same requests pass without what is wrong."""
    version = version_of(board)
    requests = [(path, None) for path in ("", "state", "board.js", "tables", "export/plan.csv")]
    requests += [("upload?name=a.csv", b"x"), ("do/move", {"version": version, "job": 0, "step": 1, "pinned": True})]
    assert {ask(board, path, body, **wrong)[0] for path, body in requests} == {403}
    assert version_of(board) == version
    assert {ask(board, path, body)[0] for path, body in requests} == {200}
    assert version_of(board) == version + 1


def test_an_upload_past_the_limit_is_refused_before_it_is_sent(board):
    """Guards the answer to the headers alone."""
    status, body = ask(board, "upload?name=a.csv", b"", Content_Length="32000001")
    assert status == 413 and b"32 MB" in body


def test_a_page_cannot_name_a_file(board, folder):
    """Guards the user's other files, against reading and against writing."""
    other = folder.parent / "other.csv"
    other.write_text("Job,Secret\nA,1\n")
    assert ask(board, "upload?name=../../../other.csv", b"Job,M\nA,2\n")[0] == 200
    assert other.read_text() == "Job,Secret\nA,1\n"
    assert ask(board, "do/open", {"version": version_of(board), "files": [str(other)]})[0] == 400
    ask(board, "do/options", {"version": version_of(board), "with_": str(other), "changeovers": str(other)})
    assert b"Secret" not in ask(board, "tables")[1] + ask(board, "state")[1]
    assert {ask(board, path)[0] for path in ("../app.py", "%2e%2e/app.py", "export/board.sqlite")} == {404}


@pytest.mark.parametrize(
    ("action", "content", "status"),
    [
        ("move", {"job": 9, "step": 1}, 422),
        ("move", {"job": 0, "step": 1, "start": "soon"}, 422),
        ("move", {"job": 0}, 400),
        ("now", {"now": "never"}, 422),
        ("options", {"objective": "profit"}, 422),
        ("what-if", {"kind": "like", "name": "X", "like": "Nothing"}, 422),
        ("fly", {}, 400),
    ],
)
def test_bad_input_gets_a_message_and_changes_nothing(board, action, content, status):
    """Guards the kept week."""
    version = version_of(board)
    found, body = ask(board, f"do/{action}", content | {"version": version})
    assert (found, version_of(board)) == (status, version) and json.loads(body)["error"]


def test_a_folder_that_is_in_use_or_has_other_files_is_refused(board, folder):
    """Guards against two boards on one week, and against writing among the user's files."""
    for used, cause in (folder, "another board is open"), (folder.parent, "has other files in it"):
        done = run("board", ROOT / "instances" / "bakery.csv", "--no-browser", "--folder", used)
        assert done.returncode == 2 and cause in done.stderr


def test_a_pin_that_no_replanning_could_keep_is_refused_at_once(board, folder, tmp_path):
    """Otherwise every later search on the board would be refused."""
    flags = "--from", folder.parent / "plan.csv", "--rule", "blocking"
    with running_board(folder.parent / "shop.csv", *flags, folder=tmp_path) as blocking:
        pin = {"job": 0, "step": 0, "pinned": True, "version": version_of(blocking)}
        status, answer = ask(blocking, "do/move", pin)
        assert (status, version_of(blocking)) == (422, pin["version"]) and b"under the blocking rule" in answer


def test_ctrl_c_ends_the_board_and_its_worker(board, folder, tmp_path):
    """Guards the usual way out, which is no failure."""
    with running_board(folder.parent / "shop.csv", "--from", folder.parent / "plan.csv", folder=tmp_path) as second:
        version_of(second)
        workers = psutil.Process(second.process.pid).children()
        second.process.send_signal(signal.SIGINT)
        assert second.process.wait(30) == 0
        assert workers and not psutil.wait_procs(workers, 10)[1]

"""AskVisionServer against a real socket."""

import socketserver
import threading

import pytest

import treebot


@pytest.fixture
def ask(write):
    """Asks for marks of a server that gives these replies in turn; None is silence."""

    def ask(replies, marks=("green",), hang_up=False, timeout=20):
        heard, replies = [], list(replies)

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                while request := self.request.recv(2):
                    heard.append(request)
                    if hang_up:
                        return
                    for piece in (replies and replies.pop(0)) or ():
                        self.request.sendall(piece)

        with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            link = f"{{port: {server.server_address[1]}, reply_timeout: {timeout}}}"
            robot = write(
                "r.yaml",
                f"extends: speedy\nbackends: {{sim: {{devices: {{vision_server: {link}}}}}}}",
            )
            asks = ", ".join(f"AskVisionServer: {{mark: {m}, pixel: ${m}}}" for m in marks)
            tree = write("t.yaml", f"tree: {{Selector: {{memory: true, children: [{asks}]}}}}")
            report = treebot.run(tree, robot=robot, world="empty")
            server.shutdown()
        return report, heard

    return ask


@pytest.mark.slow
@pytest.mark.parametrize("reply", [[b"12 200"], [b"12 200\0"], [b"12", b" 200\n"]])
def test_a_mark_is_asked_for_by_its_code_and_the_server_is_told_to_finish(ask, reply):
    report, heard = ask([[b"999 999\0"], reply], marks=["green", "yellow"])
    assert report.robots["r"].blackboard == {"yellow": [12, 200]}
    assert heard == [b"0\0", b"1\0", b"2\0"]


@pytest.mark.parametrize(
    ("reply", "reason"),
    [([b"999 999"], "not in view"), ([b"12 oops"], "garbled reply"), ([b"1 2 3\0"], "garbled")],
)
def test_no_mark_or_a_garbled_reply_is_a_failure(ask, reply, reason):
    report, _ = ask([reply])
    assert report.status == "failure" and reason in report.reason
    assert report.sim_time < 15, "it waited for the timeout"


@pytest.mark.slow
def test_a_slow_reply_is_a_failure_and_ticks_go_on_meanwhile(ask):
    report, _ = ask([None], timeout=1)
    assert "gave no reply within 1 s" in report.reason and report.ticks > 2


def test_a_closed_connection_is_a_failure(ask):
    report, _ = ask([], hang_up=True)
    assert report.status == "failure" and "closed the connection" in report.reason


def test_after_an_error_the_next_question_has_a_fresh_connection(ask):
    report, _ = ask([[b"?"], [b"5 6\0"]], marks=["green", "yellow"])
    assert report.robots["r"].blackboard == {"yellow": [5, 6]}

import pytest

from treebot.cli.verdict import print_verdict
from treebot.runtime._report import Report, RobotReport


@pytest.mark.parametrize("status", ["failure", "error"])
def test_terminal_escapes_in_logs_and_reasons_are_shown_as_text(capsys, status):
    text = "\x1b]0;title\x07\r\nPASSED"
    robots = {"speedy": RobotReport(status, None, {}, [text])}
    print_verdict("tree", Report(status=status, reason=text, robots=robots))
    shown = "".join(capsys.readouterr())
    assert shown.count(r"\x1b]0;title\x07\r") == 2
    assert not any(line.startswith("PASSED") for line in shown.splitlines())

"""Against Webots' own Python bindings and controller library, with no simulator running."""

import ast
import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from support.rigs import variant
from support.webots import controller

from treebot.robots.drivers import webots

BINDINGS = Path(os.environ.get("WEBOTS_HOME", "absent"), "lib/controller/python/controller")
needs_bindings = pytest.mark.skipif(
    not BINDINGS.is_dir(), reason="needs WEBOTS_HOME set to Webots, or to its controller library"
)
CLASSES = dict(inspect.getmembers(controller, inspect.isclass))
del CLASSES["Webots"]

DESCRIBE = """
import controller, inspect, json, sys
def describe(kind, method):
    found = getattr(getattr(controller, kind, None) or getattr(controller.sensor, kind), method)
    return [(p.name, p.default is p.empty) for p in inspect.signature(found).parameters.values()]
print(json.dumps([describe(*call) for call in json.loads(sys.argv[1])]))
"""


def methods():
    return [
        (kind, name, method)
        for kind, cls in CLASSES.items()
        for name, method in inspect.getmembers(cls, inspect.isfunction)
        if not name.startswith("_")
    ]


def test_the_stand_in_has_every_call_that_the_driver_makes():
    called = {
        node.attr
        for file in Path(webots.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute) and re.fullmatch(r"[a-z]+[A-Z]\w*", node.attr)
    }
    assert len(called) > 30
    assert called - {"getLogger"} <= {name for _, name, _ in methods()}


@needs_bindings
def test_every_call_of_the_stand_in_has_the_name_and_signature_of_the_real_one():
    calls = [(kind, name) for kind, name, _ in methods()]
    environment = os.environ | {"PYTHONPATH": str(BINDINGS.parent)}
    real = subprocess.check_output(
        [sys.executable, "-c", DESCRIBE, json.dumps(calls)], env=environment
    )
    for (kind, name, method), signature in zip(methods(), json.loads(real), strict=True):
        ours = [
            [p.name, p.default is p.empty] for p in inspect.signature(method).parameters.values()
        ]
        assert ours == signature, f"{kind}.{name}"


@pytest.fixture
def start(tmp_path, write):
    """Starts a run whose library looks for the Webots of a made-up user, and so finds none."""

    def start(timeout):
        profile = variant(tmp_path, "epuck", backends={"webots": {"connect_timeout": timeout}})
        arguments = [
            "run",
            write("t.yaml", "tree: Move"),
            "--robot",
            profile,
            "--backend",
            "webots",
        ]
        environment = os.environ | {"USER": tmp_path.name}
        environment.pop("WEBOTS_CONTROLLER_URL", None)
        command = [sys.executable, "-m", "treebot", *arguments, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, env=environment, **pipes)

    return start


@needs_bindings
def test_the_real_library_with_no_webots_exits_3(start):
    with start(timeout=0.5) as process:
        report = json.loads(process.communicate(timeout=30)[0])
    assert process.returncode == 3
    assert "no answer from Webots" in report["reason"]


@needs_bindings
def test_a_signal_still_ends_the_run_in_order_once_the_real_library_has_seized_it(start):
    with start(timeout=30) as process:
        for _ in range(2):  # it says so at once, and every five seconds
            assert "retrying" in process.stderr.readline()
        process.terminate()
        report = json.loads(process.communicate(timeout=20)[0])
    assert (process.returncode, report["status"]) == (130, "interrupted")

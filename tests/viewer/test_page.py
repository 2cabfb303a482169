"""The page in real headless Chromium."""

import itertools
import json
import re
import shutil
import subprocess
import sys

import pytest
from support.patrol import ON_EPUCK, TREE
from support.rigs import eventually

from treebot import Leaf, device
from treebot.devices.camera import Camera
from treebot.recording.recorder import Recorder

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=30_000)

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="chromium is not on the PATH")

ERRAND = """
params: {far: 100}
tree:
  Sequence:
    - Wait: {name: Settle, duration: 0.3}
    - Drive: {name: Go, distance: $far}
"""
MARKUP = "<img src=x onerror=document.title='owned'>"


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    """A page that fails the test if a script throws, or if it asks for anything from outside."""
    page, faults = browser.new_page(viewport={"width": 1280, "height": 800}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda sent: sent.url.startswith("http://127.0.0.1:") or faults.append(sent))
    yield page
    page.close()
    assert not faults


def node(page, name):
    return page.locator(".node").filter(has_text=name)


def look(status):
    return re.compile(rf"\b{status}\b")


@pytest.mark.slow
def test_statuses_a_breakpoint_a_step_a_reload_scrubbing_and_a_stop(page, watch):
    watched = watch(ERRAND)
    page.goto(watched.server.url)
    expect(node(page, "Go")).to_have_class(look("INVALID"))
    node(page, "Go").locator(".breakpoint").click()
    expect(node(page, "Go").locator(".breakpoint")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#reason")).to_have_text("at the breakpoint on Go")
    expect(page.locator("#phase")).to_have_text("Paused, motors stopped")
    expect(page.locator("#tick")).to_have_text("11")
    expect(node(page, "Settle")).to_have_class(look("SUCCESS"))
    expect(node(page, "Go")).to_have_class(look("RUNNING"))

    page.get_by_role("button", name="Step").click()
    expect(page.locator("#tick")).to_have_text("12")
    page.reload()
    expect(page.locator("#tick")).to_have_text("12")
    expect(node(page, "Settle")).to_have_class(look("SUCCESS"))
    expect(node(page, "Go").locator(".breakpoint")).to_have_attribute("aria-pressed", "true")
    expect(page.get_by_role("row", name="far 100")).to_be_visible()

    page.get_by_role("slider").fill("3")
    expect(node(page, "Settle")).to_have_class(look("RUNNING"))
    expect(node(page, "Go")).to_have_class(look("INVALID"))
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tick")).to_have_text("4")

    page.get_by_role("button", name="Stop", exact=True).click()
    expect(page.locator("#phase")).to_have_text("Interrupted")
    report = eventually(lambda: watched.report)  # the page is told before the run returns
    assert (report.exit_code, report.ticks) == (130, 12)


@pytest.mark.slow
def test_names_feedback_and_values_stay_text(page, watch):
    steps = [
        {"Set": {"key": "sign", "value": MARKUP}},
        {"Failure": {"name": MARKUP, "reason": "$sign"}},
    ]
    watched = watch(f"tree: {json.dumps({'Sequence': steps})}")
    page.goto(watched.server.url)
    watched.command("resume")
    expect(page.locator("#reason")).to_contain_text(MARKUP)
    expect(page.locator(".name").last).to_have_text(MARKUP)
    expect(page.locator(".feedback").last).to_have_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    assert page.locator("img").count() == 0 and "owned" not in page.title()


@pytest.mark.slow
def test_300_nodes_stay_readable(page, watch):
    def task(number):
        steps = [{"Success": {"name": f"Step {number}.{n}"}} for n in range(8)]
        last = {"Running": {"name": "Busy here"}} if number == 22 else "Success"
        return {"Sequence": {"name": f"Task {number}", "children": [*steps, last]}}

    watched = watch(f"tree: {json.dumps({'Sequence': [task(n) for n in range(30)]})}")
    page.goto(watched.server.url)
    watched.command("step")
    expect(node(page, "Busy here")).to_have_class(look("RUNNING"))
    expect(node(page, "Busy here")).to_be_in_viewport(ratio=1)
    expect(page.locator(".node")).to_have_count(40)
    page.get_by_role("button", name="Unfold", exact=True).click()
    expect(page.locator(".node")).to_have_count(301)
    boxes = page.eval_on_selector_all(".node", "all => all.map(n => n.getBoundingClientRect())")
    assert min(box["height"] for box in boxes) >= 20
    for a, b in itertools.combinations(boxes, 2):
        beside = a["right"] <= b["left"] or b["right"] <= a["left"]
        assert beside or a["bottom"] <= b["top"] or b["bottom"] <= a["top"]
    node(page, "Task 0").locator(".fold").click()
    expect(page.locator(".node")).to_have_count(292)


def has_colour(selector, colour):
    return f"""() => {{
        const canvas = document.querySelector("{selector}");
        const data = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        return data?.some((_, i) => i % 4 == 0 && {colour}.every((c, n) => data[i + n] == c));
    }}"""


@pytest.mark.slow
def test_the_camera_shows_what_was_found_and_the_world_the_estimate(page, watch):
    class Spot(Leaf):
        camera: Camera = device()

        def update(self):
            self.camera.read()
            self.show("found", [(20, 20), (90, 20), (90, 90)])
            self.show("estimate", [(1, 1)])
            return self.succeed()

    watched = watch("tree: Spot", robot="speedy", leaves=[Spot])
    page.goto(watched.server.url)
    watched.command("resume")
    eventually(lambda: page.evaluate(has_colour("#cameras canvas", [255, 43, 214])))
    eventually(lambda: page.evaluate(has_colour("#world canvas", [240, 140, 0])))


@pytest.mark.slow
def test_every_robot_of_a_team_is_shown(page, watch):
    watched = watch("delivery")
    page.goto(watched.server.url)
    watched.command("step")
    for robot in ("courier", "crane"):
        tree = page.locator(".tree").filter(has=page.get_by_role("heading", name=robot))
        expect(tree.locator(".leaf.RUNNING").last).to_be_in_viewport()


@pytest.mark.slow
def test_a_page_without_its_token_says_so(page, watch):
    page.goto(watch(ERRAND).server.url.partition("?")[0])
    expect(page.locator("#reason")).to_contain_text("with its token")


@pytest.mark.slow
def test_a_replay_opens_at_its_divergence(page, cli, write, tmp_path):
    cli("run", write("t.yaml", TREE), *ON_EPUCK, "--record", tmp_path / "run.mcap")
    command = ["replay", tmp_path / "run.mcap", "--set", "clearance=0.06", "--web", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "treebot", *command], **pipes) as process:
        try:
            tick = json.loads(process.stdout.readline())["divergence"]["tick"]
            page.goto(process.stderr.readline().split()[-1])
            expect(page.locator("#phase")).to_have_text("Replay diverged")
            expect(page.locator("#tick")).to_have_text(str(tick))
            expect(node(page, "ObstacleAhead")).to_have_class(look("hit"))
            page.get_by_role("button", name="Play").click()
            expect(node(page, "SetLed")).to_have_class(look("SUCCESS"))
            page.get_by_role("button", name="Close").click()
            assert process.wait(30) == 1
        finally:
            process.kill()


ON_CALL = """
params: {goal: null, trips: 0}
tree:
  Sequence:
    - WaitForEvent: {event: go}
    - WaitUntil: {that: $goal != null}
    - GoTo: {goal: $goal, tolerance: 2 cm}
    - WaitForEvent: {event: count, value: $times}
    - Repeat:
        times: $times
        child: {Sequence: [Set: {key: trips, value: $trips + 1}, Wait: {duration: 0.2}]}
"""


@pytest.mark.slow
def test_a_button_and_a_clicked_goal_steer_the_robot_and_then_replay(page, watch, cli, tmp_path):
    record = tmp_path / "run.mcap"
    watched = watch(ON_CALL, robot="turtlebot4", observers=[Recorder(record)])
    page.goto(watched.server.url)
    page.get_by_role("button", name="Resume").click()
    page.get_by_role("button", name="go", exact=True).click()
    expect(node(page, "WaitUntil")).to_have_class(look("RUNNING"))

    page.get_by_role("button", name="Set goal on the map").click()
    box = page.locator("#world canvas").bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2 + 90, box["y"] + box["height"] / 2 - 20)
    expect(page.locator("#operator")).to_contain_text("Set goal: [")
    expect(node(page, "GoTo")).to_have_class(look("SUCCESS"))
    assert page.evaluate(has_colour("#world canvas", [194, 37, 92]))

    page.get_by_label("Value of count").fill("many")
    page.get_by_label("Value of count").press("Enter")
    expect(page.locator(".refused")).to_contain_text("does not suit Repeat")
    page.get_by_label("Value of count").fill("3")
    page.get_by_role("button", name="count", exact=True).click()
    expect(page.locator("#phase")).to_have_text("Passed")
    expect(page.get_by_role("button", name="go", exact=True)).to_be_disabled()

    page.get_by_title("Plot trips").click()
    expect(page.locator("#plots h2")).to_contain_text("trips3")
    watched.close()
    robot = watched.report.robots["turtlebot4"]
    x, y = robot.blackboard["goal"]
    assert x > 0.1 and y / x == pytest.approx(20 / 90, abs=0.02)
    assert robot.pose[:2] == pytest.approx((x, y), abs=0.03)
    assert cli("replay", record).code == 0


@pytest.mark.slow
def test_a_small_tree_leaves_room_and_panels_can_be_resized(page, watch):
    page.goto(watch(ERRAND).server.url)
    expect(node(page, "Go")).to_be_visible()
    before = page.locator("#world").bounding_box()
    assert before["width"] > 800
    for name, right, down in ("Width of the trees", 200, 0), ("Height of the world", 0, -100):
        bar = page.get_by_role("separator", name=name).bounding_box()
        x, y = bar["x"] + bar["width"] / 2, bar["y"] + bar["height"] / 2
        page.mouse.move(x, y), page.mouse.down(), page.mouse.move(x + right, y + down)
        page.mouse.up()
    after = page.locator("#world").bounding_box()
    shrunk = before["width"] - after["width"], before["height"] - after["height"]
    assert shrunk == pytest.approx((200, 100), abs=2)

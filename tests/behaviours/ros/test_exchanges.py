from treebot import Status
from treebot.behaviours.ros.exchanges import CallService, Publish, ReadTopic, RunAction
from treebot.behaviours.sensing.numbers import ReadNumber
from treebot.devices.number import NumberReading
from treebot.devices.ros import Replies, Reply
from treebot.robot._profile import load_profile

ON = {"robot": "turtlebot4"}


def standing(run):
    return run.devices.ros.command.standing


def started(bench, leaf, **ports):
    run = bench(leaf, type="pkg/Type", **ON, **ports)
    run.devices.ros.give(Replies(0, {}))
    assert run.tick() is Status.RUNNING
    return run


def answer(run, state, data=None, detail=""):
    run.devices.ros.give(Replies(0, {standing(run)[0].number: Reply(state, detail, data)}))
    return run.tick()


def test_a_message_is_asked_for_once_with_the_keys_as_they_were_on_entry(bench):
    run = started(bench, Publish, topic="say", message={"data": "$word"}, blackboard={"word": "hi"})
    run.blackboard["word"] = "bye"
    run.tick(3)
    assert [asks.standing[0].data for asks in run.devices.ros.commands] == [{"data": "hi"}]
    assert answer(run, "done") is Status.SUCCESS


def test_a_reading_and_a_response_reach_the_blackboard(bench):
    read = started(bench, ReadTopic, topic="n", value="$out")
    call = started(bench, CallService, service="s", response="$out")
    for run in (read, call):
        assert answer(run, "done", {"n": 1}) is Status.SUCCESS
        assert run.blackboard["out"] == {"n": 1}


def test_the_deadline_fails_the_leaf_and_withdraws_the_goal(bench):
    run = started(bench, RunAction, action="a", timeout=1)
    assert run.tick_until() is Status.FAILURE
    assert (run.feedback, standing(run)) == ("gave up after 1 s: waiting for a", ())


def test_a_halt_withdraws_the_goal_and_its_result_never_reaches_the_next(bench):
    run = started(bench, RunAction, action="a", result="$result")
    (first,) = standing(run)
    run.halt()
    assert standing(run) == ()
    run.devices.ros.give(Replies(0, {first.number: Reply("done", data={"old": True})}))
    assert (run.tick(), run.blackboard["result"]) == (Status.RUNNING, None)
    assert answer(run, "failed", detail="aborted") is Status.FAILURE


def test_a_number_is_copied_to_a_key(bench, write):
    robot = load_profile(
        write(
            "bot.yaml",
            "extends: epuck\ndevices: {cell: {kind: number}}\n"
            "backends: {ros2: {devices: {cell: {}}}}",
        )
    )
    run = bench(ReadNumber, robot=robot, backend="ros2", value="$volts")
    run.devices.cell.give(NumberReading(0, 12.5))
    assert (run.tick(), run.blackboard["volts"]) == (Status.SUCCESS, 12.5)

import pytest
from support.towns import surveyed

from treebot.errors import InputError
from treebot.geometry import Point, Pose
from treebot.missions.delivery.town_map import TownMap
from treebot.referee.goal import Claims
from treebot.referee.referee import Referee
from treebot.referee.truth import Contact
from treebot.runtime._report import jsonable
from treebot.scenario._model import Rules
from treebot.worlds.world import load_world

RED = "parcel_1_red"


class SceneDescription:
    """Ground truth that a test arranges. It starts with everything delivered."""

    def __init__(self, goal, world="town"):
        self.places = {"courier": (0.375, 0.375), RED: (1.125, 2.3)}
        self.places |= {"parcel_2_yellow": (0.375, 1.5), "parcel_3_blue": (2.3, 1.125)}
        self.touching = {Contact(name, "body", "floor") for name in self.places}
        rules = Rules(goal={goal: {}}, intended_contacts=["parcel_*"])
        self.referee = Referee(rules, load_world(world), self, ["courier"])

    def pose(self, name):
        return Pose(*self.places[name], 0)

    def speed(self, name):
        return 0.0

    def contacts(self):
        return frozenset(self.touching)


def judge_map(town):
    return SceneDescription("map_town").referee.judge({"courier": Claims({"map": town})})


def test_a_right_map_passes_also_as_it_comes_from_another_process():
    for town in (surveyed(), jsonable(surveyed()), surveyed().with_content(0, "unknown")):
        assert (judge_map(town).objections, judge_map(town).metrics) == ([], {"houses_right": 3})


@pytest.mark.parametrize(
    ("town", "objection"),
    [
        (surveyed().with_content(1, "green"), "green for the content of cell 1, not red"),
        (surveyed().with_content(0, "green"), "green for the content of cell 0, not free"),
        (surveyed().with_sighting(9, "east", True), "blocked for the east of cell 9, not open"),
        (TownMap.blank(surveyed().plan), "unknown for the content of cell 1"),
        (None, "$map holds no map"),
    ],
)
def test_a_wrong_or_unfinished_map_is_objected_to(town, objection):
    assert objection in judge_map(town).objections[0]


def test_the_estimate_and_the_raw_position_are_held_against_the_truth():
    referee = SceneDescription("map_town").referee
    referee.watch(0, {"courier": Claims({"raw": Point(0.375, 0.575)}, Point(0.385, 0.375))})
    expected = {"position_error_mean": 0.01, "raw_error_mean": 0.2}
    assert referee.judge({}).metrics == pytest.approx(expected)


@pytest.mark.parametrize(
    ("moved", "objections"),
    [
        ({}, []),
        ({RED: (2.2, 2.625)}, [f"{RED} is 0.80 m from its house"]),
        ({RED: (0.8, 1.9)}, [f"{RED} is nearer to another house"]),
        ({"courier": (1.125, 0.375)}, ["courier is 0.75 m from home"]),
    ],
)
def test_parcels_and_courier_must_end_in_their_places(moved, objections):
    stage = SceneDescription("deliver_parcels")
    stage.places |= moved
    assert stage.referee.judge({}).objections == objections


def test_a_parcel_still_on_the_tray_is_not_delivered():
    stage = SceneDescription("deliver_parcels")
    stage.touching.remove((RED, "body", "floor"))
    assert stage.referee.judge({}).metrics == {"delivered": 2}


def test_driving_into_a_parcel_on_the_ground_is_objected_to():
    stage = SceneDescription("deliver_parcels")
    stage.touching.add(Contact("courier", "wheel", RED))
    stage.referee.watch(7, {})
    assert stage.referee.judge({}).objections == [f"courier ran into {RED} at 7.0 s"]


def test_a_world_with_no_town_is_refused():
    with pytest.raises(InputError, match="needs a town"):
        SceneDescription("map_town", "empty")

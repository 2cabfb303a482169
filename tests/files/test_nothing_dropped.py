"""A column, key, row or named thing is read as meant, or else named in a warning or an error."""

import math

import pytest

from treebot.errors import InputError
from treebot.files._xml import parse_xml
from treebot.files.table import read_table
from treebot.files.text import read_text
from treebot.files.waypoints import read_waypoints
from treebot.learning._qfiles import load_q_table
from treebot.robot._profile import load_profile
from treebot.worlds.world import load_world

LEFT = math.pi / 2


@pytest.mark.parametrize(
    ("name", "text", "called"),
    [
        ("a.csv", "name,x,y,yaw(deg)\ndoor,1,2,90", "door"),
        ("a.csv", "Label;X [mm];Y [mm];Theta in degrees\ndoor;1000;2000;90", "door"),
        ("a.csv", "# id,x,y,yaw_deg\n7,1,2,90", "7"),
        ("a.txt", "# y x yaw\n2 1 1.5708", "waypoint0"),
        ("a.txt", "# x and y\n1 2 1.5708", "waypoint0"),
        ("a.csv", "x,y,z,w\n1,2,0.707,0.707", "waypoint0"),
        ("a.csv", "pose.position.x,pose.position.y,pose.orientation.z,qw\n1,2,.707,.707", None),
        ("a.yaml", "- {x: 1, y: 2, z: 0.707, w: 0.707}", None),
        ("a.yaml", "- {x: 1, y: 2, th: 1.5708}", None),
        ("a.yaml", "- {Name: door, X: 1, Y: 2, Yaw: 1.5708}", "door"),
        ("a.yaml", "- {x: 1, y: 2, oz: 0.707, ow: 0.707}", None),
        ("a.yaml", "- {pose: {x: 1, y: 2}, yaw_deg: 90}", None),
        ("a.yaml", "frame_id: map\ndoor: [1, 2, 90 deg]", "door"),
    ],
)
def test_waypoints_are_read_as_meant(write, caplog, name, text, called):
    pose = pytest.approx({"x": 1, "y": 2, "yaw": LEFT}, abs=1e-3)
    assert read_waypoints(write(name, text)) == {called or "waypoint0": pose}
    assert not caplog.text


@pytest.mark.parametrize("name", ["point", "pose", "position", "points", "goals", "z", "header"])
def test_a_place_may_have_the_name_of_a_field(write, name):
    places = read_waypoints(write("a.yaml", f"door: [1, 0]\n{name}: [3, 4]\ndesk: [0, 1]"))
    assert list(places) == ["door", name, "desk"] and places[name] == {"x": 3, "y": 4}


@pytest.mark.parametrize(
    ("name", "text", "doubt"),
    [
        ("a.csv", "x,y,yaw\n0.5,0,90", "degrees"),
        ("a.yaml", "door: [1, 2, -90]", "degrees"),
        ("a.csv", "0,0.5,0.3\n1,0.8,0.6", "row's number or its x"),
        ("a.csv", "n/a,2,3\n0.5,2,3", "names, or x"),
        ("a.csv", "#DIV/0!,2,3\n0.5,2,3", "names, or x"),
        ("a.csv", "# name,x,y,yaw\n1,2,3", "names 4 columns"),
        ("a.csv", "1,2\nx,y\n3,4", "above the header"),
        ("a.csv", "x,y,yaw,theta\n1,2,0,1", "both give its yaw"),
        ("a.csv", "x,y,Compass heading\n1,2,3", "no field 'Compass heading'"),
        ("a.yaml", "a: {position: [0.5, 0.2], direction: SOUTH}", "no field 'direction'"),
        ("a.yaml", "- {pose: {x: 1, y: 2}, heading: 1}", "no field 'heading'"),
        ("a.yaml", "- position: [1.0, 2.0, 1.57]", "z or yaw"),
        ("a.yaml", "- {x: 1, y: 2, yaw: 1, orientation: {w: 1}}", "two headings"),
        ("a.yaml", "waypoints: [[1, 2]]\ngoals: [[3, 4]]", "'goals' would be left out"),
        ("a.yaml", "waypoints: [[1, 2]]\nhome: [3, 4]", "'home' would be left out"),
        ("a.yaml", "units: mm\nwaypoints: [[1, 2]]", "'units' is not read"),
        ("a.csv", "x,y,frame\n1,2,odom", "frame 'odom'"),
    ],
)
def test_a_waypoint_in_doubt_is_refused(write, name, text, doubt):
    with pytest.raises(InputError, match=doubt):
        read_waypoints(write(name, text))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("a.csv", "x,y,wait\n1,2,5", "'wait' is not read"),
        ("a.csv", ",x,y\n0,1,2", "'column 1' is not read"),
        ("a.csv", "x,y,z\n1,2,1.57", "'z' is not read"),
        ("a.csv", "x,y\n#3,4,5\n1,2", "starts with #"),
        ("a.yaml", "loop: true\nwaypoints: [[1, 2]]", "'loop' is not read"),
    ],
)
def test_what_a_waypoint_cannot_hold_is_named(write, caplog, name, text, said):
    assert read_waypoints(write(name, text)) == {"waypoint0": {"x": 1, "y": 2}}
    assert said in caplog.text


@pytest.mark.parametrize(
    ("encoding", "word"),
    [("windows-1251", "Привет"), ("Shift_JIS", "車輪"), ("ISO-8859-2", "Łódź"), ("GB2312", "轮子")],
)
def test_xml_is_read_in_the_encoding_that_it_declares(tmp_path, encoding, word):
    text = f'<?xml version="1.0" encoding="{encoding}"?><a b="{word}"/>'
    (path := tmp_path / "a.xml").write_bytes(text.encode(encoding))
    assert read_text(path) == text


def test_a_wrong_declaration_is_named(tmp_path, caplog):
    path, text = tmp_path / "a.xml", '<?xml version="1.0" encoding="{}"?><a b="Привет"/>'
    path.write_bytes(text.format("windows-1251").encode())
    assert "Привет" in read_text(path) and "read as UTF-8" in caplog.text
    path.write_bytes(text.format("klingon").encode())
    with pytest.raises(InputError, match="unknown encoding 'klingon'"):
        read_text(path)


def test_the_text_of_an_element_goes_on_past_comments_and_cdata():
    assert parse_xml("<a> 1 2 <!-- z --> 3 <![CDATA[4]]> </a>", "a").text.split() == list("1234")


def test_a_first_row_of_failed_numbers_is_no_header(write):
    with pytest.raises(InputError, match="got 'nan'"):
        read_table(write("a.csv", "nan,nan\n1,2"))


def test_a_q_table_says_how_it_takes_named_columns(write, caplog):
    load_q_table(write("q.csv", "up,down,left,right\n1,2,3,4"), (1, 1))
    assert "'up'" in caplog.text and "+x" in caplog.text


def test_a_place_of_two_numbers_is_told_what_a_pose_is(write):
    with pytest.raises(InputError, match=r"places.bay.*\[x, y, yaw\]"):
        load_world(write("w.yaml", "places: {bay: [1, 2]}"))


def test_a_start_for_no_robot_is_named(cli, write):
    world, tree = write("w.yaml", "starts: {epuk: [1, 2, 0]}"), write("t.yaml", "tree: Success")
    result = cli("check", tree, "--robot", "epuck", "--world", world)
    assert result.code == 0 and "has epuk, but not epuck" in result.out + result.err


def test_a_maps_unread_key_and_replaced_zone_are_named(write, caplog):
    zones = "zones: {pit: {points: [[0, 0], [1, 0], [0, 1]]}}\n"
    write("m.pgm", "P2 2 2 255 255 255 255 0\n")
    settings = "image: m.pgm\nresolution: 1\norigin: [0, 0, 0]\nnegate: 0\nmdoe: raw\n"
    write("m.yaml", f"{settings}occupied_thresh: 0.65\nfree_thresh: 0.2\n{zones}")
    load_world(write("w.yaml", f"map: m.yaml\n{zones}"))
    assert "'mdoe' is not read" in caplog.text and "'pit' replaces" in caplog.text


def test_extends_replaces_no_namesake_unsaid(write, caplog):
    write("base.yaml", "places: {a: [1, 2, 0]}")
    load_world(write("w.yaml", "extends: base.yaml\nplaces: {A: [3, 4, 0]}"))
    assert "'A' is taken for the inherited 'a'" in caplog.text
    with pytest.raises(InputError, match="both change"):
        load_world(write("w.yaml", "extends: base.yaml\nplaces: {a: [0, 0, 0], A: [3, 4, 0]}"))


def test_an_inherited_device_may_be_put_on_a_new_joint(write):
    joint = "kind: joint, type: revolute, axis: [0, 0, 1], range: [-1, 1], speed: 1, effort: 1"
    joint += ", at: [0, 0, 0.36], parts: [{size: [0.03, 0.03, 0.03], at: [0, 0, 0], mass: 0.1}]"
    text = "extends: turtlebot4\ndevices: {pan: {%s}, camera: {on: pan}}"
    names = list(load_profile(write("r.yaml", text % joint)).devices)
    assert names.index("pan") < names.index("camera")
    with pytest.raises(InputError, match="on itself"):
        load_profile(write("r.yaml", text % f"{joint}, on: pan"))

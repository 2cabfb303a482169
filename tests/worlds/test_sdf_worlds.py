"""A Gazebo world as a floor plan, and finding what it names."""

import pytest
from support.gazebo import ROOM, fixed, solid, world

import treebot
from treebot.errors import InputError
from treebot.files._meshes import read_mesh
from treebot.geometry import Pose
from treebot.worlds.world import load_world

POST = '<sdf version="1.6">' + fixed("post", solid("s", "0 0 0.5", "0.2 0.2 1")) + "</sdf>"
FUEL = "https://fuel.gazebosim.org/1.0/OpenRobotics/models"


@pytest.fixture(autouse=True)
def no_other_models(monkeypatch, tmp_path):
    monkeypatch.setenv("GZ_FUEL_CACHE_PATH", str(tmp_path / "fuel"))
    monkeypatch.delenv("GZ_SIM_RESOURCE_PATH", raising=False)


def blocked(plan, *points):
    return [bool(plan.grid.blocked[plan.grid.cell_at(point)]) for point in points]


def include(uri, more="<pose>2 1 0 0 0 0</pose>"):
    return f"<include><uri>{uri}</uri>{more}</include>"


def test_the_plan_has_what_a_robot_of_that_height_could_touch_from_that_floor(write):
    table = fixed("table", solid("top", "-2 0 0.45", "1 1 0.05"))
    room = load_world(write("r.world", ROOM.replace("</world>", f"{table}</world>")))
    points = (0, 0), (0.97, 0), (1.03, 0), (-2, 0)
    assert blocked(room._planned_for(Pose(0, 0, 0), 0.2), *points) == [False, False, True, False]
    assert blocked(room._planned_for(Pose(0, 0, 0), 0.5), *points) == [False, False, True, True]


@pytest.mark.parametrize(
    "pose",
    [
        "<pose>1 0 0 0 0 1.5707963</pose>",
        '<pose degrees="true">1 0 0 0 0 90</pose>',
        '<pose rotation_format="quat_xyzw">1 0 0 0 0 0.7071 0.7071</pose>',
        '<pose relative_to="corner">0 0 0 0 0 0</pose>',
    ],
)
def test_each_way_to_write_a_pose(write, pose):
    write(
        "arm.sdf", '<sdf version="1.9">' + fixed("a", solid("s", "2 0 0.2", ".2 .2 .4")) + "</sdf>"
    )
    corner = '<frame name="corner"><pose>1 0 0 0 0 1.5707963</pose></frame>'
    room = load_world(write("r.sdf", world(corner, include("arm.sdf", pose))))
    assert blocked(room, (1, 2), (3, 0)) == [True, False]


@pytest.mark.parametrize("where", ["path", "beside", "package", "fuel"])
def test_a_model_is_found_as_gazebo_and_ros_find_it(write, monkeypatch, tmp_path, where):
    uri, folder = {
        "path": ("model://post", "far/away/post"),
        "beside": ("model://post", "src/site/models/post"),
        "package": ("package://props/things/post", "src/props_repo/things/post"),
        "fuel": (f"{FUEL}/Big Post", "fuel/fuel.gazebosim.org/openrobotics/models/big post/3"),
    }[where]
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", str(tmp_path / "far/away"))
    write("src/props_repo/package.xml", "<package><name>props</name></package>")
    write("src/site/package.xml", "<package><name>site</name></package>")
    write(f"{folder}/model.sdf", POST)
    assert blocked(load_world(write("src/site/worlds/r.sdf", world(include(uri)))), (2, 1)) == [
        True
    ]


def test_each_model_that_would_need_a_download_is_named_with_the_remedy(write):
    with pytest.raises(InputError) as raised:
        load_world(write("r.sdf", world(include(f"{FUEL}/Table"), include("model://chair"))))
    table, chair = raised.value.problems
    assert table.place.line == 2 and f"gz fuel download -u '{FUEL}/Table'" in table.message
    assert chair.place.line == 3 and "GZ_SIM_RESOURCE_PATH" in chair.message


def test_a_plain_ground_and_sun_stand_in_with_a_warning(write):
    room = write("r.sdf", world(include(f"{FUEL}/Ground Plane", ""), include("model://sun", "")))
    tree = write("go.yaml", "tree: {Wait: {duration: 1}}")
    problems = treebot.check(tree, robot="epuck", world=room, backend="gazebo")
    assert [(p.severity, "a plain one stands in" in p.cause) for p in problems] == [
        ("warning", True)
    ] * 2


def test_a_missing_mesh_is_an_error_where_it_is_felt_and_a_warning_where_it_is_only_seen(write):
    def room(tag):
        mesh = f"<{tag} name='m'><geometry><mesh><uri>gone.stl</uri></mesh></geometry></{tag}>"
        return load_world(write("r.sdf", world(fixed("a", mesh))))

    assert "no lidar or camera sees" in room("visual")._origin.sdf.warnings[0].cause
    with pytest.raises(InputError, match="no file 'gone"):
        room("collision")


def test_a_file_that_includes_itself_is_refused(write):
    write("m.sdf", f"<sdf version='1.9'><model name='m'>{include('m.sdf') * 2}</model></sdf>")
    with pytest.raises(InputError, match="includes itself"):
        load_world(write("r.sdf", world(include("m.sdf"))))


def test_a_world_of_ours_adds_to_one_of_gazebos_and_runs_in_our_simulator_too(write):
    write("r.world", ROOM)
    site = write("site.yaml", "{sdf: r.world, start: [0.5, 0, 0], places: {door: [0, 1, 0]}}")
    tree = write("go.yaml", "tree: {Drive: {distance: 2}}")
    report = treebot.run(tree, robot="turtlebot3", world=site, time_limit=5)
    assert report.collisions and report.robots["turtlebot3"].pose.x < 1


def test_a_room_of_one_mesh_is_hollow(write):
    corners = [f"v {x} {y} {z}" for z in (0, 1) for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))]
    faces = ["f 1 2 3 4", "f 1/1 2/1 6/1 5/1", "f 2 3 7 6", "f 3 4 8 7", "f -5 -8 -4 -1"]
    write("room.obj", "\n".join(corners + faces))
    mesh = "<geometry><mesh><uri>room.obj</uri><scale>2 1 1</scale></mesh></geometry>"
    room = load_world(write("r.sdf", world(fixed("a", f"<collision name='c'>{mesh}</collision>"))))
    assert blocked(room, (0, 0), (1.9, 0)) == [False, False]
    assert room.grid.clearance[room.grid.cell_at((-1.5, 0))] == pytest.approx(0.5, abs=0.04)


def test_collada_places_a_shared_node_wherever_it_is_instanced(write):
    file = write(
        "m.dae",
        """
        <COLLADA><asset><unit meter="0.1"/></asset>
        <geometry id="g"><mesh>
          <source id="s"><float_array>0 0 0 1 0 0 1 1 0 0 1 0</float_array></source>
          <vertices id="v"><input semantic="POSITION" source="#s"/></vertices>
          <polylist><input semantic="NORMAL" offset="0"/><input semantic="VERTEX" offset="1"/>
            <vcount>4</vcount><p>9 0 9 1 9 2 9 3</p></polylist>
        </mesh></geometry>
        <library_nodes><node id="n"><instance_geometry url="#g"/></node></library_nodes>
        <visual_scene><node><translate>5 0 0</translate><instance_node url="#n"/></node>
        </visual_scene></COLLADA>
        """,
    )
    mesh = read_mesh(file)
    assert mesh.points[:, 0].max() == pytest.approx(0.6)
    assert mesh.triangles.tolist() == [[0, 1, 2], [0, 2, 3]]

import pytest

from treebot.errors import InputError
from treebot.files.waypoints import read_waypoints


def test_x_and_y_in_different_units_are_refused(write):
    with pytest.raises(InputError, match="differ in unit"):
        read_waypoints(write("w.csv", "x (mm),y\n1500,200"))


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("w.csv", "Positions in mm\nx,y\n1500,200", "speaks of mm"),
        ("w.yaml", "a: {pose: [1, 2, 0], orientation: [0, 0, 0, 1]}", "as 180°"),
    ],
)
def test_what_may_have_been_meant_otherwise_is_told(write, caplog, name, text, said):
    read_waypoints(write(name, text))
    assert said in caplog.text

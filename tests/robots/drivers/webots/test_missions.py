import pytest
from support.rehearsals import on_the_stand_in


@pytest.mark.slow
@pytest.mark.parametrize(("coordinates", "seed"), [("ENU", 0), ("NUE", 2)])
def test_boxes_passes(tmp_path, coordinates, seed):
    assert on_the_stand_in("boxes", seed, tmp_path, coordinates) == []


@pytest.mark.slow
def test_delivery_passes_with_a_controller_for_each_robot(tmp_path):
    assert on_the_stand_in("delivery", 0, tmp_path) == []

import pytest
from support.rooms import BODIES, try_errand


@pytest.mark.slow
@pytest.mark.parametrize("body", BODIES)
@pytest.mark.parametrize("seed", range(6))
def test_it_touches_no_wall_and_arrives_wherever_the_body_fits(tmp_path, seed, body):
    report, left, reachable = try_errand(tmp_path, seed, body)
    assert report.collisions == 0
    assert report.passed or not reachable, report.reason
    assert left < 0.15 or not (report.passed and reachable)

import pytest
from support.rehearsals import on_the_emulator


@pytest.mark.slow
def test_docking_passes_with_every_command_and_sonar_reading_on_the_wire(tmp_path):
    assert on_the_emulator("docking", 0, tmp_path) == []

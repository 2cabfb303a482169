"""Loose things at rest cost no steps, and are otherwise as they were."""

from support.simulation import ticks

from treebot.devices.base import Velocity

STACK = """
boxes:
  - {name: low, at: [0.4, 0], size: [0.05, 0.05, 0.05], mass: 0.01}
  - {name: table, at: [0, 1], size: [0.4, 0.4, 0.2]}
  - {name: high, at: [0, 1], size: [0.05, 0.05, 0.05], mass: 0.01, elevation: 0.2}
"""


def touching(sim, thing):
    return {contact.other for contact in sim.physics.contacts() if contact.thing == thing}


def test_a_thing_at_rest_still_touches_what_it_lies_on(simulate):
    (sim,) = simulate("epuck", "", STACK)
    for _ in ticks(sim, 60):
        assert (touching(sim, "low"), touching(sim, "high")) == ({"floor"}, {"table"})


def test_a_thing_that_has_long_been_at_rest_can_be_pushed(simulate):
    sim, base = simulate("epuck", "base", STACK)
    base.write(Velocity(0.1, 0.0))
    touched = set().union(*(touching(sim, "low") for _ in ticks(sim, 160)))
    assert touched == {"floor", "epuck"}
    assert sim.physics.pose("low").x > 0.5

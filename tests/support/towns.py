"""Town maps for tests."""

from treebot.missions.delivery.town_map import TownMap, TownPlan

HOUSES = {1: "red", 4: "yellow", 11: "blue"}


def surveyed(houses=HOUSES, rows=4, columns=4):
    """The map of a robot that has stood in every cell with no house."""
    plan = TownPlan(rows=rows, columns=columns)
    town = TownMap.blank(plan)
    for cell in sorted(set(range(plan.count)) - set(houses)):
        for side, beyond in plan.neighbours(cell).items():
            town = town.with_sighting(cell, side, beyond in houses)
    for cell, colour in houses.items():
        town = town.with_content(cell, colour)
    return town

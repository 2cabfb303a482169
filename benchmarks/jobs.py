"""Runs a second with one job and with two."""

from treebot.scenario._mission import Options
from treebot.trials.trial import Trial

RUNS = 100


def rate(jobs: int) -> float:
    trial = Trial({"boxes": Options("boxes", faults="field")}, range(RUNS))
    trial.execute(jobs=jobs)
    return RUNS / trial.wall_time


def main() -> None:
    one, two = rate(1), rate(2)
    print(f"boxes: {one:.2f} runs a second with one job, {two:.2f} with two: {two / one:.2f} ×")

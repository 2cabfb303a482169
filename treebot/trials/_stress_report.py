"""A stress test's findings as data, as words and as an HTML page."""

import math
from typing import Any

from treebot.trials._html import LEFT, WIDTH, chart, document, escape, label, line, table
from treebot.trials._probes import words_for
from treebot.trials._stress import LEAST, Finding, Stress
from treebot.trials.exports import repeat_command

HEADER = ["fault", "in real", "passes at", "fails at", "× real", "then"]
_THEN = {"false success": "FALSE SUCCESS", "failure": "fails honestly", "passes": "still passes"}
_COLOURS = {"false success": "#b22a3a", "failure": "#d9730d", "passes": "#2e8b57"}


def as_json(stress: Stress) -> dict[str, Any]:
    return {
        "seeds": stress.seeds,
        "left_out": [{"seed": each.seed, "reason": each.reason} for each in stress.left_out],
        "runs": stress.runs,
        "folder": stress.folders.root and stress.folders.root.as_posix(),
        "wall_time": stress.wall_time,
        "faults": [entry(finding) for finding in stress.findings],
    }


def entry(finding: Finding) -> dict[str, Any]:
    probe, failure = finding.probe, finding.failure
    data: dict[str, Any] = {
        "fault": probe.fault,
        "real": probe.words(1),
        "passes_at": finding.passes_at and probe.words(finding.passes_at),
        "relative_size": finding.fails_at,
    }
    if failure is None:
        absent = dict.fromkeys(("fails_at", "seed", "reason", "command", "folder"))
        return data | {"outcome": "passes"} | absent
    result = failure.result
    return data | {
        "outcome": "false success" if result.false_success else "failure",
        "fails_at": words_for(failure.value),
        "seed": result.seed,
        "reason": result.reason,
        "folder": result.folder,
        "command": repeat_command(failure.options, result.seed),
    }


def rows(stress: Stress) -> list[list[str]]:
    """Under `HEADER`."""
    return [
        [
            *(each[name] or "-" for name in ("fault", "real", "passes_at", "fails_at")),
            f"{each['relative_size']:#.3g}" if each["relative_size"] else "-",
            _THEN[each["outcome"]],
        ]
        for each in map(entry, stress.findings)
    ]


def notes(stress: Stress) -> list[str]:
    """What a reader must know to trust the table."""
    lines = [
        f"Seed {result.seed} fails with no fault added, and is left out: {result.reason}"
        for result in stress.left_out
    ]
    if stress.folders.root:
        lines.append(f"What each run wrote is in a folder of its own, in {stress.folders.root}.")
    if not stress.seeds:
        return [*lines, "No seed passes, so there is nothing to stress. Mend the mission first."]
    lines += [f"There is no room for {fault}, so it was not tried." for fault in stress.no_room]
    if not stress.mission.rules.goal:
        lines.append("No goal judges this mission, so a success in the wrong place goes unseen.")
    weak = sum((finding.fails_at or math.inf) <= 1 for finding in stress.findings)
    seeds = f"seed {stress.seeds[0]}" if len(stress.seeds) == 1 else f"{len(stress.seeds)} seeds"
    lines.append(
        f"Faults that stop the mission within their bound in real: {weak} of "
        f"{len(stress.findings)}. That took {stress.runs} runs on {seeds}, "
        f"and {stress.wall_time:.1f} s."
    )
    return lines


def as_html(stress: Stress) -> str:
    parts = [f"<h1>Stress test of {escape(stress.options.target)}</h1>"]
    parts += [f"<p>{escape(note)}</p>" for note in notes(stress)]
    if stress.findings:
        parts += ["<h2>Each fault alone, weakest first</h2>", table(HEADER, rows(stress))]
        parts += ["<h2>How much it bears, as a multiple of the bound in real</h2>", _bars(stress)]
    failed = [each for each in map(entry, stress.findings) if each["command"]]
    parts += ["<h2>To repeat each failure</h2>"] if failed else []
    for each in failed:
        parts.append(f"<h3>{escape(each['fault'])} at {escape(each['fails_at'])}</h3>")
        parts.append(f"<p>{escape(each['reason'])}<br><code>{escape(each['command'])}</code></p>")
    return document("treebot stress", parts)


def _bars(stress: Stress) -> str:
    """A bar for each fault on a scale of powers of two, which ends in a dot where it fails."""
    least, most = round(math.log2(LEAST)), 6

    def x(size: float) -> float:
        return LEFT + WIDTH * (max(math.log2(size), least) - least) / (most - least)

    height = 22 * len(stress.findings)
    marks = [line([(x(1), 0), (x(1), height)], "#1d2733", 1.5)]
    for row, finding in enumerate(stress.findings):
        outcome, y = entry(finding)["outcome"], 11 + 22 * row
        end, colour = x(finding.fails_at or finding.passes_at or LEAST), _COLOURS[outcome]
        marks += [label(LEFT - 12, y + 4, finding.probe.fault, "end")]
        marks += [line([(LEFT, y), (end, y)], colour, 5)]
        marks += [label(max(end, x(1)) + 10, y + 4, _THEN[outcome], "start")]
        if finding.failure:
            marks.append(f'<circle cx="{end:.1f}" cy="{y}" r="6" fill="{colour}"/>')
    powers = range(least, most + 1, 2)
    return chart(height, [f"1/{2**-n}" if n < 0 else f"{2**n}" for n in powers], marks)

"""A trial's results as CSV and as JUnit XML."""

import csv
import io
import re
import shlex
from collections.abc import Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import yaml

from treebot.runtime._report import collision_text
from treebot.scenario._mission import Options
from treebot.trials.results import Series

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


def repeat_command(options: Options, seed: int) -> str:
    """The command that runs one seed of a trial again."""
    words = ["treebot", "run", str(options.target), "--seed", str(seed)]
    for flag in ("robot", "world", "tree", "faults", "time_limit"):
        if (value := getattr(options, flag)) is not None:
            words += [f"--{flag.replace('_', '-')}", str(value)]
    if options.backend != "sim":
        words += ["--backend", options.backend]
    if options.start:
        words.append("--start=" + ",".join(map(str, options.start)))
    for key, value in options.params.items():
        written = yaml.safe_dump([value], default_flow_style=True, width=10**6).strip()[1:-1]
        words += ["--set", f"{key}={written}"]
    for leaves in options.leaves:
        words += ["--leaves", str(leaves)]
    return shlex.join(words)


def as_csv(all_series: Sequence[Series]) -> str:
    """One row for each run."""
    metrics = sorted({name for s in all_series for result in s.results for name in result.referee})
    fields = ["seed", "passed", "status", "sim_time", "wall_time", "collisions"]
    where = ["folder"] if any(result.folder for s in all_series for result in s.results) else []
    text = io.StringIO()
    writer = csv.writer(text)
    header = ["variant", *fields, *metrics, "deciding_node", "reason", *where, "collision_list"]
    writer.writerow(map(_inert, header))
    for series in all_series:
        for result in series.results:
            row = [series.label, *(getattr(result, name) for name in fields)]
            row += [*map(result.referee.get, metrics), result.deciding_node, result.reason]
            row += [getattr(result, name) for name in where]
            row.append("; ".join(map(collision_text, result.collision_list)))
            writer.writerow(map(_inert, row))
    return text.getvalue()


def _inert(cell: object) -> object:
    """Keeps a spreadsheet from taking text for a formula."""
    if not isinstance(cell, str):
        return cell
    like_formula = cell.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + printable(cell) if like_formula else printable(cell)


def printable(text: str) -> str:
    """`text` without the control characters that XML and HTML cannot hold."""
    return _NOT_XML.sub("\ufffd", text)


def as_junit(all_series: Sequence[Series]) -> str:
    """A suite for each variant, and a case for each seed."""
    root = Element("testsuites", name="treebot trial")
    for series in all_series:
        label, errors = printable(series.label), sum(r.status == "error" for r in series.results)
        counts = {
            "tests": len(series.results),
            "failures": len(series.failures) - errors,
            "errors": errors,
        }
        suite = SubElement(root, "testsuite", {k: str(n) for k, n in counts.items()}, name=label)
        for result in series.results:
            name, time = f"seed {result.seed}", f"{result.wall_time:.3f}"
            case = SubElement(suite, "testcase", classname=label, name=name, time=time)
            if not result.passed:
                tag = "error" if result.status == "error" else "failure"
                failure = SubElement(case, tag, message=printable(result.reason))
                failure.text = printable(repeat_command(series.options, result.seed))
            notes = [*map(collision_text, result.collision_list)]
            notes += [f"Its files: {result.folder}"] if result.folder else []
            if notes:
                SubElement(case, "system-out").text = printable("\n".join(notes))
    indent(root)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + tostring(root, "unicode") + "\n"

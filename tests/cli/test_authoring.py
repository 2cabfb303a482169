"""The commands that help to write a mission: list, render, schema and new."""

import json
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import pydot
import pytest

from treebot.files.document import load_mapping, plain
from treebot.files.shipped import folder
from treebot.scenario._schemas import schema_of
from treebot.tree.loading._registry import Registry

AWKWARD = """tree: {Sequence: {name: '<a & "b"> \\', children: [Wait: {duration: 2 s}, Success]}}"""


def test_list_names_what_is_shipped_and_describes_ports(cli):
    listing = cli("list", "--json").json
    assert "boxes" in listing["scenarios"] and "epuck" in listing["robots"]
    assert all(listing["leaves"].values())
    distance = cli("list", "drive", "--json").json["ports"][0]
    assert (distance["port"], distance["unit"], distance["default"]) == (
        "distance",
        "m",
        "required",
    )
    assert "Did you mean 'Drive'" in cli("list", "Driv").err


def test_the_leaf_reference_is_what_the_declarations_give(cli):
    page = (Path(__file__).parents[2] / "docs/leaves.md").read_text(encoding="utf-8")
    assert page == cli("list", "leaves", "--markdown").out, "run `make docs`"


@pytest.mark.slow
def test_render_keeps_names_as_text_in_every_format(cli, write, tmp_path):
    tree = write("t.yaml", AWKWARD)
    assert cli("render", tree).out.splitlines()[1:] == ["├─ Wait  duration: 2 s", "└─ Success"]
    [graph] = pydot.graph_from_dot_data(cli("render", tree, "--format", "dot").out)
    assert len(graph.get_edges()) == 2
    mermaid = cli("render", tree, "--format", "mermaid").out
    assert mermaid.count("-->") == 2 and "#60;a #38; #34;b#34;#62;" in mermaid
    cli("render", tree, "-o", tmp_path / "t.svg")
    assert '<a & "b"> \\ (Sequence)' in ElementTree.parse(tmp_path / "t.svg").getroot().itertext()


@pytest.mark.parametrize(
    ("kind", "shipped"),
    [
        ("tree", "tree"),
        ("profile", "robot"),
        ("world", "world"),
        ("scenario", "scenario"),
        ("faults", "fault set"),
    ],
)
def test_the_schemas_accept_every_shipped_file(kind, shipped):
    validator = jsonschema.Draft202012Validator(schema_of(kind, Registry()))
    for path in folder(shipped).rglob("*.yaml"):
        errors = validator.iter_errors(plain(load_mapping(path)))
        assert (path.name, jsonschema.exceptions.best_match(errors)) == (path.name, None)


@pytest.mark.parametrize(
    "node", ["Driv", "Drive", {"Drive": {"distance": 1, "sped": 1}}, {"Stalled": {"wheels": "any"}}]
)
def test_the_tree_schema_knows_nodes_and_ports(cli, node):
    validator = jsonschema.Draft202012Validator(json.loads(cli("schema").out))
    assert not validator.is_valid({"tree": node})


@pytest.mark.slow
def test_a_new_project_passes_its_own_tests_and_is_never_overwritten(cli, tmp_path):
    project = tmp_path / "project"
    assert cli("new", project).code == 0
    tests = subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=project, capture_output=True)
    assert b"3 passed" in tests.stdout, tests.stdout.decode()
    (project / "tree.yaml").write_text("mine")
    assert cli("new", project).code == 2
    assert (project / "tree.yaml").read_text() == "mine"

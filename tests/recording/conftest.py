import json

import pytest
from mcap.reader import make_reader
from support.patrol import ON_EPUCK, TREE


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def record(cli, write):
    """Records a tree to run.mcap, and gives the run's report."""

    def record(tree=TREE, *arguments, robot=ON_EPUCK):
        write("tree.yaml", tree)
        return cli("run", "tree.yaml", *robot, "--record", "run.mcap", "--json", *arguments).json

    return record


@pytest.fixture
def messages():
    """A file's messages by topic, as the official reader gives them, each with its schema."""

    def messages(path="run.mcap"):
        found = {}
        with open(path, "rb") as file:
            for schema, channel, message in make_reader(file, validate_crcs=True).iter_messages():
                found.setdefault(channel.topic, []).append((schema, json.loads(message.data)))
        return found

    return messages

import pytest

LEAVES = """
    import os, time
    from treebot import Leaf, Status, port_in
    from odds import ODDS

    class Gamble(Leaf):
        '''Loses with some chance: by failing, crashing or hanging.'''
        odds: float = port_in("of losing", default=ODDS)
        loss: str = port_in("fail, crash or hang", default="fail")

        def update(self):
            draw = self.rng.random()
            if draw >= self.odds:
                return Status.SUCCESS
            if self.loss == "crash":
                os.abort()
            time.sleep(1000 * (self.loss == "hang"))
            return self.fail("<b>=lost</b> & \\x07 more")
"""


@pytest.fixture
def gamble(write, tmp_path, monkeypatch):
    """A user's own scenario, tree and leaves, in which some seeds fail."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write("work/odds.py", "ODDS = 0.25")
    write("work/leaves.py", LEAVES)
    write(
        "work/tree.yaml",
        """
        params: {odds: 0.25, loss: fail, wait: 1}
        tree:
          Sequence:
            - Wait: {duration: $wait}
            - Gamble: {name: "=1+1", odds: $odds, loss: $loss}
        """,
    )
    text = "world: empty\nrobots: {epuck: {tree: tree.yaml}}\nleaves: [leaves.py]\ntime_limit: 10"
    return write("work/gamble.yaml", text)

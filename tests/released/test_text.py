import treebot
from treebot import Leaf, port_in


class Say(Leaf):
    words: str = port_in("what")

    def update(self):
        return self.fail(self.words)


def test_text_with_a_dollar_that_names_no_key_is_still_text(write):
    tree = write("t.yaml", "tree: {Say: {words: 5$usd}}")
    assert [each.severity for each in treebot.check(tree, leaves=[Say])] == ["warning"]
    assert treebot.run(tree, robot="epuck", leaves=[Say]).reason.endswith(": 5$usd")

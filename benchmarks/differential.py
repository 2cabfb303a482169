"""Random XML trees, tick by tick, against BehaviorTree.CPP itself.

python -m benchmarks.differential [TREES [FIRST_SEED]]. It needs `pip install behaviortreepy`.
"""

import sys
import tempfile
from pathlib import Path

from treebot.interop.btcpp._to_yaml import convert
from treebot.tree.loading._files import open_tree

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.btcpp import ACTIONS, CONDITIONS, Generator, difference, ours, theirs


def main(count: int = 1000, first: int = 0) -> int:
    ticks, differing = 0, {"XML": 0, "imported YAML": 0}
    with tempfile.TemporaryDirectory() as folder:
        xml, yaml, leaves = (Path(folder, name) for name in ("t.xml", "t.yaml", "leaves.py"))
        classes = (
            f"class {name}(treebot.tree.nodes._basics.Success): ..."
            for name in ACTIONS + CONDITIONS
        )
        leaves.write_text("\n".join(["import treebot.tree.nodes._basics", *classes]))
        for seed in range(first, first + count):
            xml.write_text(text := Generator(seed).xml())
            yaml.write_text(convert(xml, open_tree(xml, []), [str(leaves)]).tree)
            expected = theirs(text, seed)
            ticks += len(expected)
            for kind, path in zip(differing, (xml, yaml), strict=True):
                if found := difference(expected, ours(path, seed)):
                    differing[kind] += 1
                    print(f"seed {seed}, {kind}, tick {found[0]}:", *found[1:], sep="\n  ")
    print(f"{count} trees, {ticks} ticks; trees that differ: {differing}")
    return sum(differing.values())


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))

"""Random py_trees programs, tick by tick, in treebot and in py_trees alone.

python -m benchmarks.py_trees_programs [PROGRAMS [FIRST_SEED]]
"""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from support.py_trees_programs import difference, ours, theirs


def main(count: int = 1000, first: int = 0) -> int:
    ticks = raising = differing = 0
    for seed in range(first, first + count):
        expected = theirs(seed)
        ticks += len(expected)
        raising += isinstance(expected[-1], type)
        if found := difference(expected, ours(seed)):
            differing += 1
            print(f"seed {seed}, tick {found[0]}:", *found[1:], sep="\n  ")
    print(f"{count} programs, {ticks} ticks; {raising} raise in py_trees; {differing} differ")
    return differing


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))

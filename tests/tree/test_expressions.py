import pytest

from treebot.geometry import Pose
from treebot.tree.expressions._parser import Expression

KEYS = {"n": 2, "name": "red", "pose": Pose(1.0, 2.0, 0.0), "seen": ["red"], "map": {"a": 1}}


def value(text, keys=KEYS):
    return Expression(text).evaluate(keys.__getitem__)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 < $n <= 2 and not false", True),
        ("$n * 3 - 1", 5),
        ("$pose.y > 1500 mm", True),
        ("$pose == [1, 2, 0]", True),
        ("$name in $seen", True),
        ("$seen + ['$n']", ["red", "$n"]),
        ("$map.a + $pose[0]", 2.0),
        ("'x' if $name != null else 'y'", "x"),
        ("90° == pi / 2", True),
        ("1e-3 * $n", 0.002),
        ("len($seen) + len($name) + len($map)", 5),
        ("abs(-$n)", 2),
        ("min($n, 3, 50 cm)", 0.5),
        ("max([1, $n])", 2),
        ("distance($pose, [4, 6])", 5),
        ("0.2 < 30%", True),
        ("[50 %, 25%]", [0.5, 0.25]),
        ("50% * $n", 1),
        ("50% - 25%", 0.25),
        ("50%+25%", 0.75),
        ("50% - $n", -1.5),
        ("50% if $n else 0", 0.5),
        ("7 % $n + 7%2 + $n % 2 + 7 % (4)", 5),
        ("7 % -2 + 7%-2", -2),
        ("$n * 50 cm/s^2 + 1 m/s²", 2),
        ("1 m/$n", 0.5),
        ("−1E3 mm", -1),
    ],
)
def test_what_an_expression_gives(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "open('f')",
        "$name.upper()",
        "$name.upper",
        "$pose.__class__",
        "$pose._asdict",
        "$pose.compose",
        "[x for x in $seen]",
        "lambda: 1",
        "(y := 1)",
        "f'{$n}'",
        "9 ** 9 ** 9",
        "1 << 999999",
        "'a' * 999999999",
        "[0] * 999999999",
        "'%999999999d' % 1",
        "-" * 900 + "1",
        "(" * 400 + "1" + ")" * 400,
        "1 + " * 5000 + "1",
        "$n = 3",
        "$n / 0",
        "len($n)",
        "len()",
        "min($n)",
        "min([])",
        "max($seen)",
        "abs($name)",
        "max(*$seen)",
        "max(1, key=2)",
        "$n(1)",
        "distance($pose, $n)",
    ],
    ids=lambda text: text[:20],
)
def test_what_an_expression_may_not_do(text):
    with pytest.raises(ValueError, match=r"\w"):
        value(text)


@pytest.mark.parametrize(("text", "first"), [("$x * $x", 3), ("$x + $x", "ab"), ("[$x, $x]", 1)])
def test_a_loop_cannot_grow_a_value_without_end(text, first):
    keys = {"x": first}
    with pytest.raises(ValueError, match="too large"):
        for _ in range(64):
            keys["x"] = value(text, keys)


@pytest.mark.parametrize("that", ["$x < 0,5", "0,5 > $x", "[$x < 1, $x < 2]", "'[$x < 1, 2]'"])
def test_a_list_is_no_condition_since_it_would_always_hold(cli, write, that):
    tree = write("t.yaml", f"params: {{x: 3}}\ntree:\n  Check:\n    that: {that}")
    outcome = cli("check", tree, "--robot", "epuck")
    assert outcome.code == 2
    assert "t.yaml:4" in outcome.err + outcome.out
    assert "is a list, not a condition" in outcome.err + outcome.out

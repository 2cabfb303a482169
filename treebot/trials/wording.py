"""A trial's figures in words, for the terminal and for the HTML page."""

from collections.abc import Sequence

from treebot.trials.results import Series, compare


def summary_rows(all_series: Sequence[Series]) -> list[list[str]]:
    """A table with a column for each variant, whose first row is their labels."""
    columns = []
    for series in all_series:
        summary = series.summary()
        (low, high), times = summary["pass_rate_95"], summary["sim_time"]
        columns.append(
            {
                "": series.label,
                "passed": f"{summary['passed']} of {summary['runs']}",
                "pass rate, 95%": f"{low:.1%} to {high:.1%}",
                "false successes": str(summary["false_successes"]),
                "collisions": str(summary["collisions"]),
                **{f"time, {name}": f"{value:.1f} s" for name, value in times.items()},
                **{metric: f"{mean:.4g}" for metric, mean in summary["referee"].items()},
            }
        )
    names = dict.fromkeys(name for column in columns for name in column)
    return [[name, *(column.get(name, "") for column in columns)] for name in names]


def comparison_line(first: Series, second: Series) -> str:
    result = compare(first, second)
    overall, both = (
        "-" if ratio is None else f"{ratio:.2f}"
        for ratio in (result["time_ratio"], result["time_ratio_both_passed"])
    )
    return (
        f"{first.label} takes {overall} × the time of {second.label}, "
        f"and {both} × on the {result['both_passed']} seeds that both pass. "
        f"Only the first passes {len(result['only_first_passed'])}, "
        f"and only the second {len(result['only_second_passed'])}."
    )

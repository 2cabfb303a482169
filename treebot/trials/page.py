"""A trial's results as one HTML page that needs nothing else, not even a script."""

import html
from collections.abc import Iterable, Sequence

import numpy as np

from treebot.trials.exports import printable, repeat_command
from treebot.trials.results import Series
from treebot.trials.wording import comparison_line, summary_rows

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem }
table { border-collapse: collapse } th { text-align: left }
td, th { padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #dde3ea; vertical-align: top }
code { font-size: 13px; background: #f1f4f8; padding: .1rem .3rem } h2 { margin-top: 2rem }
svg { width: 100% } svg text { font-size: 12px; fill: #47535f }
"""
_COLOURS = ["#1769aa", "#d9730d", "#2e8b57", "#9440a8", "#b22a3a", "#5c6773"]
_LEFT, _WIDTH = 200, 700


def as_html(all_series: Sequence[Series]) -> str:
    first, *others = all_series
    header, *rows = summary_rows(all_series)
    parts = [f"<h1>Trial of {_text(first.options.target)}</h1>", _table(header, rows)]
    parts += [f"<p>{_text(comparison_line(first, other))}</p>" for other in others]
    parts += ["<h2>Pass rate, with its 95% interval</h2>", _pass_rates(all_series)]
    parts += ["<h2>Share of runs passed by a simulated time</h2>", _curves(all_series)]
    for series in all_series:
        parts += [f"<h2>Failures of {_text(series.label)}</h2>"] if series.failures else []
        for cause, group in series.failures_by_cause().items():
            parts.append(f"<h3>{len(group)} × {_text(cause)}</h3><ul>")
            for result in group:
                command = _text(repeat_command(series.options, result.seed))
                parts.append(f"<li>{_text(result.reason)}<br><code>{command}</code></li>")
            parts.append("</ul>")
    head = f"<meta charset=utf-8><title>treebot trial</title><style>{_STYLE}</style>"
    return f"<!doctype html><html lang=en><head>{head}</head><body>{''.join(parts)}</body></html>\n"


def _text(value: object) -> str:
    return html.escape(printable(str(value)))


def _table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [[f"<th>{_text(cell)}" for cell in header]]
    lines += [[f"<td>{_text(cell)}" for cell in row] for row in rows]
    return f"<table>{''.join('<tr>' + ''.join(line) for line in lines)}</table>"


def _label(x: float, y: float, text: object, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{_text(text)}</text>'


def _line(points: Iterable[tuple[float, float]], colour: str, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def _reading(height: int, ticks: Sequence[str], marks: list[str]) -> str:
    grid = []
    for x, tick in zip(np.linspace(_LEFT, _LEFT + _WIDTH, len(ticks)), ticks, strict=True):
        grid += [_line([(x, 0), (x, height)], "#dde3ea"), _label(x, height + 16, tick)]
    return f'<svg viewBox="0 -10 940 {height + 34}" role="img">{"".join(grid + marks)}</svg>'


def _pass_rates(all_series: Sequence[Series]) -> str:
    marks = []
    for row, series in enumerate(all_series):
        summary, y, colour = series.summary(), 14 + 28 * row, _COLOURS[row % len(_COLOURS)]
        marks.append(_label(_LEFT - 12, y + 4, series.label[-30:], "end"))
        marks.append(
            _line([(_LEFT + _WIDTH * end, y) for end in summary["pass_rate_95"]], colour, 3)
        )
        x = _LEFT + _WIDTH * summary["pass_rate"]
        marks.append(f'<circle cx="{x:.1f}" cy="{y}" r="6" fill="{colour}"/>')
    return _reading(28 * len(all_series), [f"{share}%" for share in range(0, 101, 20)], marks)


def _curves(all_series: Sequence[Series], height: int = 240) -> str:
    passes = [sorted(r.sim_time for r in series.results if r.passed) for series in all_series]
    longest = 5 * float(np.ceil(max([1.0, *(times[-1] for times in passes if times)]) / 5))
    marks = [_label(_LEFT - 8, height * (1 - s) + 4, f"{s:.0%}", "end") for s in (0, 0.5, 1)]
    for row, (series, times) in enumerate(zip(all_series, passes, strict=True)):
        points, rise = [(float(_LEFT), float(height))], height / max(len(series.results), 1)
        for time in times:
            x, y = _LEFT + _WIDTH * time / longest, points[-1][1]
            points += [(x, y), (x, y - rise)]
        points.append((_LEFT + _WIDTH, points[-1][1]))
        marks.append(_line(points, _COLOURS[row % len(_COLOURS)], 2.5))
    return _reading(height, [f"{time:g} s" for time in np.linspace(0, longest, 6)], marks)

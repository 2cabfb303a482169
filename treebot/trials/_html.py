"""The pieces of a report page that needs nothing else, not even a script."""

import html
from collections.abc import Iterable, Sequence

import numpy as np

from treebot.trials.exports import printable

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
table { border-collapse: collapse } th { text-align: left }
td, th { padding: .25rem 1.2rem .25rem 0; border-bottom: 1px solid #dde3ea; vertical-align: top }
code { font-size: 13px; background: #f1f4f8; padding: .1rem .3rem } h2 { margin-top: 2rem }
.failures { display: grid; grid-template-columns: 1fr 1fr; gap: 1rem; overflow-wrap: anywhere }
figure { margin: 0 } img { width: 100% }
svg { width: 100% } svg text { font-size: 12px; fill: #47535f }
"""
LEFT, WIDTH = 200, 700


def document(title: str, parts: Iterable[str]) -> str:
    head = f"<meta charset=utf-8><title>{escape(title)}</title><style>{_STYLE}</style>"
    return f"<!doctype html><html lang=en><head>{head}</head><body>{''.join(parts)}</body></html>\n"


def escape(value: object) -> str:
    return html.escape(printable(str(value)))


def table(header: list[str], rows: Iterable[list[str]]) -> str:
    lines = [[f"<th>{escape(cell)}" for cell in header]]
    lines += [[f"<td>{escape(cell)}" for cell in row] for row in rows]
    return f"<table>{''.join('<tr>' + ''.join(line) for line in lines)}</table>"


def label(x: float, y: float, text: object, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


def line(points: Iterable[tuple[float, float]], colour: str, width: float = 1) -> str:
    path = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def chart(height: int, ticks: Sequence[str], marks: list[str]) -> str:
    grid = []
    for x, tick in zip(np.linspace(LEFT, LEFT + WIDTH, len(ticks)), ticks, strict=True):
        grid += [line([(x, 0), (x, height)], "#dde3ea"), label(x, height + 16, tick)]
    return f'<svg viewBox="0 -10 940 {height + 34}" role="img">{"".join(grid + marks)}</svg>'

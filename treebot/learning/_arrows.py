"""A Q-table as a map of arrows, drawn with +x to the right and +y up."""

import numpy as np

from treebot.geometry import Floats, Image
from treebot.learning._qlearning import MOVES, arrives, reachable
from treebot.planning.grid import Cell, Mask

_ARROWS = "→↑←↓"


def arrows_text(table: Floats, blocked: Mask, target: Cell) -> str:
    """`#` is blocked, `*` the target, `·` cut off from it, and `!` where the table fails."""
    marks = np.array(list(_ARROWS))[table.argmax(axis=1)].reshape(blocked.shape)
    marks[~arrives(table, blocked, target)] = "!"
    marks[~reachable(blocked, target)] = "·"
    marks[blocked], marks[target] = "#", "*"
    return "\n".join(" ".join(row) for row in marks[::-1, ::-1])


def arrows_picture(table: Floats, blocked: Mask, target: Cell, side: int = 20) -> Image:
    """Blocked cells are dark, the target is green, and arrows that never arrive are red."""
    import cv2

    cells = np.full((*blocked.shape, 3), 248, np.uint8)
    cells[blocked], cells[target] = (90, 80, 70), (80, 180, 40)
    picture = cells[::-1, ::-1].repeat(side, axis=0).repeat(side, axis=1)
    good, best = arrives(table, blocked, target), table.argmax(axis=1).reshape(blocked.shape)
    for row, column in np.argwhere(reachable(blocked, target)).tolist():
        if (row, column) != target:
            centre = (np.array(blocked.shape) - (row, column) - 0.5)[::-1] * side
            half = -np.array(MOVES[best[row, column]])[::-1] * side * 0.35
            tail, tip = (centre - half).astype(int).tolist(), (centre + half).astype(int).tolist()
            colour = (170, 105, 25) if good[row, column] else (40, 40, 220)
            cv2.arrowedLine(picture, tail, tip, colour, 1, cv2.LINE_AA, tipLength=0.4)
    return picture

"""Small map_server maps for tests."""

import cv2
import numpy as np


def save_map(folder, pixels, origin=(0, 0, 0), name="map"):
    """Write grey `pixels`, bottom row first, as a map of 5 cm cells, and give the YAML's path."""
    cv2.imwrite(str(folder / f"{name}.pgm"), np.asarray(pixels, np.uint8)[::-1])
    path = folder / f"{name}.yaml"
    path.write_text(
        f"image: {name}.pgm\nresolution: 0.05\norigin: {list(origin)}\n"
        "negate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
    )
    return path


def two_rooms():
    """6×3 m, split at x = 3 by a wall with a door from y = 2 to 2.8. One corner is unknown."""
    pixels = np.pad(np.full((58, 118), 254), 1)
    pixels[:40, 60] = pixels[56:, 60] = 0
    pixels[50:, 110:] = 205
    return pixels

format: 1
extends: boxes
description: The boxes mission by its original method, nearest box first.
robots:
  epuck: {tree: boxes_classic}

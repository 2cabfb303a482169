format: 1
extends: docking
description: The docking mission by its original method, wandering in a 300 ms cycle.
period: 300 ms
robots:
  speedy: {tree: docking_classic}

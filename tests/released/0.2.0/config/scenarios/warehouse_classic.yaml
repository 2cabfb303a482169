format: 1
extends: warehouse
description: The warehouse mission by its original method, cell by cell on the true pose.
robots:
  pioneer3at: {tree: warehouse_classic}

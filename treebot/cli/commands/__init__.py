"""Each module's `command` is the treebot command of its name."""

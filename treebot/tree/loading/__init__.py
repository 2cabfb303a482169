"""From a tree file and its subtrees to a `TreeSpec`."""

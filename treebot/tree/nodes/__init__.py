"""The nodes of the tree language, which need no device."""

"""Other behaviour-tree libraries and their tools."""

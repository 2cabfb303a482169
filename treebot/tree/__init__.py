"""Tree files: their nodes, ports and expressions, and building them on py_trees."""

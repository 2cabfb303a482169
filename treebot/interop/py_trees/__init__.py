"""Running code that was written for plain py_trees."""

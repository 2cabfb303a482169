"""The shipped scenarios, worlds and fault sets."""

"""Serving a running tree to Groot2 and other clients of its protocol."""

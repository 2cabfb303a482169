"""Reading files as people save them, and saying where they are wrong."""

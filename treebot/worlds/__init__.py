"""World files, and how a seed varies them."""

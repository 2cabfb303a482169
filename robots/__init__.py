"""Robot profiles, and the back ends that drive them."""

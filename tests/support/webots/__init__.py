"""A stand-in for Webots, over the simulator, that keeps the quirks of its Python bindings."""

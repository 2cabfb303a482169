"""The `arduino` back end, for boards that run the ROSArduinoBridge firmware."""

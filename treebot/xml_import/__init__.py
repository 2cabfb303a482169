"""Converting a BehaviorTree.CPP tree to YAML, with stubs for the nodes that it lacks."""

"""BehaviorTree.CPP's XML, its nodes and its scripts. YAML names these nodes `btcpp.Name`."""

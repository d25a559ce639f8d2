"""The parts of `bnb`: its stack of nodes, its bounds and its branching. See docs/bounds.md."""

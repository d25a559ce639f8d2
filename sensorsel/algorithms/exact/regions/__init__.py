"""The parts of `bnb` for floors, where each target hears only some sensors. See docs/bounds.md."""

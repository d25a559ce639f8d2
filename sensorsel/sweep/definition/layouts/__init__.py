"""The sensors, targets and walls that a sweep gives to each cell."""

"""Whole floors and boxes: where targets and anchors may be, and the worst places."""

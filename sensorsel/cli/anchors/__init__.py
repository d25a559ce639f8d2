"""The commands that choose among real anchors."""

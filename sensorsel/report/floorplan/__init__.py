"""The offline page on a selection among real anchors."""

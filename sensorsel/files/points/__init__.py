"""From a table or a tree to every set of points in it, and from those to the one meant."""

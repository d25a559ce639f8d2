"""Find every set of points in a table or a tree, choose the one meant, and convert it to metres."""

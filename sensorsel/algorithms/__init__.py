"""Selection algorithms, their registry and the compiled kernels they share."""

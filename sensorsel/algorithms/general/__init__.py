"""The algorithms for general questions: those that no change of rows makes plain."""

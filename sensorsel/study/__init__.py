"""The study: the experiments of the paper, its claims, and the verdicts of the data on them."""

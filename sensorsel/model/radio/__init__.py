"""The built-in model: the noise of radio measurements, their rows, and a position estimator."""

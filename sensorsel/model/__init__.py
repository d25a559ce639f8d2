"""The measurement model: noise, geometry, Fisher information and the estimator."""

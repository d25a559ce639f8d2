# Experiment 1: the CRLB against the estimator's mean squared error, over M and d_max.
# The paper's text does not give its values of d_max.
problem: dynamic
algorithms: [exhaustive]
seeds: 10
M: {from: 4, to: 10}
M_max: 14
G: 152
d_max: [6, 10, 14]
mse: {trials: 100}

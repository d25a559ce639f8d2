# Experiment 7: the instability of rounding, on the prism.
# Sensors and targets are fixed, so one seed is enough. Rounding's lower bound is the relaxed optimum.
# The prism's symmetry gives equal weights, so the solver decides how ties fall.
problem: robust
algorithms: [exhaustive, rounding, "rounding(solver=cvxpy)"]
sensors: prism
seeds: 1
M: {from: 4, to: 10}
M_max: 14
G: 152
targets: lattice

# Experiment 10: the best sets without correlation, which the study then judges under eta and rho.
problem: robust
algorithms: [exhaustive]
seeds: 10
M: [4, 6]
M_max: 14
G: 152
targets: lattice

# Experiment 8: DCP's zero-penalty rate and accuracy against kappa.
problem: robust
algorithms: [exhaustive, dcp]
seeds: 10
M: [4, 5, 6]
M_max: 14
G: 152
targets: lattice
kappa: [0.2, 0.5, 1, 2, 5]
options: {dcp: {restarts: 20, tolerance: 0.05}}

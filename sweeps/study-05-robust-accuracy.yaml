# Experiment 5: accuracy of the robust algorithms over M, with DCP at each kappa.
problem: robust
algorithms: [exhaustive, sdr, ico, dcp, dmo]
seeds: 10
M: {from: 4, to: 8}
M_max: 14
G: 152
targets: lattice
kappa: [0.2, 0.5, 1, 5]

# Experiment 5: accuracy of the robust algorithms over M, with DCP at each kappa.
# The paper gives neither SDR's number of samples nor, here, DCP's number of restarts.
problem: robust
algorithms:
  - exhaustive
  - sdr
  - sdr(solver=native, samples=[1, 10, 100])
  - ico
  - dcp
  - dcp(restarts=1)
  - dmo
seeds: 10
M: {from: 4, to: 8}
M_max: 14
G: 152
targets: lattice
kappa: [0.2, 0.5, 1, 5]

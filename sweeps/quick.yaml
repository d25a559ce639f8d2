# A first look: seven algorithms on the robust problem, in about a minute on two cores.
problem: robust
algorithms: [exhaustive, rounding, sdr, ico, dcp, dmo, random]
seeds: 20
M: [4, 5, 6, 8]
M_max: 14
G: 152
kappa: 0.5
d_max: 14

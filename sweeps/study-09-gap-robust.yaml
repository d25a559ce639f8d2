# Experiment 9: how far the robust heuristics are from the proven optimum, up to 100 sensors.
# sdr is left out: its matrix variable grows as M_max squared, and would take most of the study's time.
problem: robust
algorithms: [bnb, swap, ico, dcp, rounding, random]
seeds: 10
M: 6
M_max: [14, 20, 30, 50, 70, 100]
G: 152
targets: lattice
kappa: 0.2

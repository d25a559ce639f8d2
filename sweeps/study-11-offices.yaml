# Experiment 11: whether the robust ranking of experiment 9 survives in offices with walls.
# Each seed gives a floor of six rooms. With wall_sigma = 0 its walls do nothing, which is the control.
problem: robust
algorithms: [bnb, swap, ico, dcp, rounding]
scene: office
fix: 2d
noise: {measurements: toa, sigma_toa: 0.1, wall_sigma: [0, 0.25, 1]}
seeds: 10
M: [6, 9]
M_max: 39
G: 152
kappa: 0.2

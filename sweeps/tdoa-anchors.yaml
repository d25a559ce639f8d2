# TDoA when the anchors' own positions are in error: how much accuracy is lost?
problem: robust
scene: tdoa_anchors.py:hall
# At this bandwidth, the error of an arrival is 0.6% of its distance.
noise: {measurements: tdoa, bandwidth: 1.0e+10, anchor_sigma: [0, 0.1, 0.3]}
fix: 2d
objective: mean
algorithms: [bnb, greedy, swap(starts=1), rounding, random]
seeds: 10
M: [4, 6, 8]
M_max: 24
G: 40
mse: {trials: 200}

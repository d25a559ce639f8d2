# Accuracy against runtime, up to sizes at which trying every set takes too long.
problem: robust
algorithms:
  - random
  - rounding
  - ico
  - dcp(restarts=[1, 5])
  - swap(starts=[1, 10])
  - bnb(budget=[0.001, 0.01])
  - bnb
  - exhaustive(budget=0.1)
  - example.py:best_draw(draws=[100, 1000])
seeds: 8
M: [6, 8]
M_max: [14, 30, 100]
time_limit: 30

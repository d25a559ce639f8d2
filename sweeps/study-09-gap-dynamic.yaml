# Experiment 9: how far the dynamic heuristics are from the proven optimum, up to 100 sensors.
problem: dynamic
algorithms: [bnb, swap, gss_t, gss_f, bof, rounding, random]
seeds: 10
M: 6
M_max: [14, 20, 30, 50, 70, 100]
G: 152

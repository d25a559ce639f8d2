# Experiment 4: runtime of the greedy algorithms over M_max, at M = M_max / 2 and M = M_max.
# The axis runs to twice the later of the paper's crossovers, 50 and 75.
problem: dynamic
algorithms: [bof, gss_t, gss_f, "bof(sums=running)", "gss_f(sums=running)"]
seeds: 66
M_fraction: [0.5, 1]
M_max: [10, 20, 30, 40, 50, 60, 75, 100, 125, 150]
G: 152
timing: careful

# Experiment 3: runtime of the greedy algorithms over M.
# 66 layouts of 152 targets make the paper's 10,000 runs.
problem: dynamic
algorithms: [bof, gss_t, gss_f, "bof(sums=running)", "gss_f(sums=running)"]
seeds: 66
M: {from: 4, to: 14}
M_max: 14
G: 152
timing: careful

# Experiment 2: accuracy of the dynamic algorithms over M.
# M = 14 gives the paper's curve for all sensors. The paper does not give SDR's number of samples.
problem: dynamic
algorithms: [exhaustive, sdr, "sdr(solver=native, samples=[1, 10, 100])", bof, gss_t, gss_f]
seeds: 10
M: [4, 5, 6, 7, 8, 9, 10, 14]
M_max: 14
G: 152
timing: careful

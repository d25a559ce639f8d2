# Experiment 6: the runtime table, with ICO and DCP on a general-purpose convex solver.
problem: robust
algorithms: [ico, dcp, "dcp(restarts=1)", dmo]
seeds: 10
M: [4, 6]
M_max: [10, 15]
G: [20, 40]
kappa: 0.5
options: {ico: {solver: cvxpy}, dcp: {solver: cvxpy}}
timing: careful

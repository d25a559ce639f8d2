# Experiment 6: the runtime table, with all three algorithms compiled alike.
problem: robust
algorithms: [ico, "ico(solves=needed)", dcp, "dcp(restarts=1)", dmo]
seeds: 10
M: [4, 6]
M_max: [10, 15]
G: [20, 40]
kappa: 0.5
options: {ico: {solver: native}, dcp: {solver: native}}
timing: careful

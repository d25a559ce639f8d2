# The sweep behind cube.zarr, a cube of format 2 that every later version must be able to use.
# Seeds 0 and 1 are stored, and seed 2 is pending. Never regenerate the cube, or edit mine.py.
problem: robust
algorithms: [exhaustive, dcp(restarts=2), mine.py:first(skip=1)]
seeds: 3
M: [5, 7]
M_max: [6, 8]
G: 10
kappa: [0.2, 0.5]
fix: [3d, 2d]
noise: {measurements: [toa, tdoa], sigma_toa: 0.1, wall_sigma: 0.25}
walls: [[0.5, -20, 0.5, 20]]
mse: {trials: 10}

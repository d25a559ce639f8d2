# The sweep behind cube.zarr, a cube of format 1 that every later version must be able to use.
# Seeds 0 and 1 are stored, and seed 2 is pending. Never regenerate the cube.
problem: robust
algorithms: [exhaustive, dcp]
seeds: 3
M: [4, 7]
M_max: [6, 8]
G: 10
kappa: [0.2, 0.5]
mse: {trials: 10}

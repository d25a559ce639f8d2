"""The commands that run sweeps and report on them."""

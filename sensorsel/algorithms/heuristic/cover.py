"""The local search for a set of any size. It lives among the kernels, since `bnb` uses it too."""

from sensorsel.algorithms.kernels.cover_search import CoverSearch

__all__ = ["CoverSearch"]

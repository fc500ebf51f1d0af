"""Pruning and domain selection (Li, Dong and Pan). docs/algorithm.md states the method."""

from solvers.pds.pruning import Reduction, prune
from solvers.pds.solver import PDS

__all__ = ["PDS", "Reduction", "prune"]

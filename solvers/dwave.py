"""Adapters for dwave-samplers. Their `search_s` is the time in the library's compiled code."""

from time import perf_counter
from typing import Any

import numpy as np

from harness import Problem, Result, Solver
from solvers.bqm import best_spins, small_seed, to_bqm
from solvers.limits import require_dense_fits


class DWaveSolver(Solver):
    requires = ("dimod", "dwave.samplers")

    reads: int = 1

    def __post_init__(self) -> None:
        self.require_positive("reads")

    def sample(self, sampler: Any, problem: Problem, seed: int, **parameters: Any) -> Result:
        if not problem.size:
            return Result(np.empty(0), 0.0)
        bqm = to_bqm(problem)
        started = perf_counter()
        samples = sampler.sample(bqm, num_reads=self.reads, seed=small_seed(seed), **parameters)
        seconds = perf_counter() - started
        if "timing" in samples.info:
            seconds = samples.info["timing"]["sampling_ns"] / 1e9
        return Result(best_spins(samples), seconds)


class SteepestDescent(DWaveSolver):
    """Steepest descent from dwave-samplers."""

    effort = "reads"
    ladder = (1, 4, 16, 64, 256, 1024)

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        from dwave.samplers import SteepestDescentSolver

        # The library's ordered set beats its linear scan from about 1000 spins per unit of degree.
        large = problem.is_sparse and problem.size**2 > 1000 * problem.J.nnz
        return self.sample(SteepestDescentSolver(), problem, seed, large_sparse_opt=large)


class Annealing(DWaveSolver):
    """Simulated annealing from dwave-samplers."""

    effort = "sweeps"
    ladder = (30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)

    sweeps: int = 1000

    def __post_init__(self) -> None:
        self.require_positive("reads", "sweeps")

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        from dwave.samplers import SimulatedAnnealingSampler

        parameters = {"num_sweeps": self.sweeps, "beta_range": default_beta_range(problem)}
        return self.sample(SimulatedAnnealingSampler(), problem, seed, **parameters)


def default_beta_range(problem: Problem) -> tuple[float, float]:
    """The library's default range, on arrays: its own Python loop costs over 1 us per edge."""
    weights, fields = 2 * abs(problem.J), np.abs(problem.h)
    smallest = np.where(fields > 0, fields, np.inf)
    if problem.is_sparse:
        rows = np.flatnonzero(np.diff(weights.indptr))
        lowest = np.minimum.reduceat(weights.data, weights.indptr[rows])
        smallest[rows] = np.minimum(smallest[rows], lowest)
    else:
        smallest = np.minimum(smallest, weights.min(axis=1, where=weights > 0, initial=np.inf))
    gap = smallest.min(initial=np.inf)
    if gap == np.inf:
        return 0.1, 1.0
    hot = np.log(2) / (2 * (weights.sum(axis=1) + fields).max())
    return hot, np.log(100 * np.sum(smallest == gap)) / (2 * gap)


class Tabu(DWaveSolver):
    """Multistart tabu search from dwave-samplers."""

    # Counting restarts, not the library's default milliseconds, makes a seed repeatable.
    effort = "restarts"
    ladder = (1, 3, 10, 30, 100, 300, 1000)

    restarts: int = 10

    def __post_init__(self) -> None:
        self.require_positive("reads", "restarts")

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        from dwave.samplers import TabuSampler

        require_dense_fits(problem, "dwave-samplers' tabu search")
        return self.sample(TabuSampler(), problem, seed, num_restarts=self.restarts, timeout=None)

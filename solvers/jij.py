"""Adapters for OpenJij. Their `search_s` is the library's own execution time."""

from typing import Any, Literal

import numpy as np

from harness import Problem, Result, Solver
from solvers.bqm import best_spins, small_seed, to_bqm


class OpenJijSolver(Solver):
    requires = ("dimod", "cimod", "openjij")
    effort = "sweeps"
    ladder = (30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)

    sweeps: int = 5
    reads: int = 1
    #: "dimod" hands the sampler a dimod model. It is slow, and is here to measure by how much.
    route: Literal["fast", "dimod"] = "fast"

    def __post_init__(self) -> None:
        self.require_positive("sweeps", "reads")

    def sampler(self) -> Any:
        raise NotImplementedError

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        if not problem.size:
            return Result(np.empty(0), 0.0)
        reads = self.read_all(problem, seed)
        seconds = sum(read.info["execution_time"] for read in reads) / 1e6
        return Result(best_spins(min(reads, key=lambda read: read.record.energy[0])), seconds)

    def read_all(self, problem: Problem, seed: int) -> list[Any]:
        """One call per read: given a seed and `num_reads`, the SQA sampler repeats one read."""
        if self.route == "dimod":
            model, layout = to_bqm(problem), {}
        else:
            model, layout = _native_model(problem), {"sparse": problem.is_sparse}
        seeds = [small_seed(seed + (read << 64)) for read in range(self.reads)]
        sample = self.sampler().sample
        return [sample(model, num_sweeps=self.sweeps, seed=s, **layout) for s in seeds]


class Annealing(OpenJijSolver):
    """Simulated annealing from OpenJij."""

    def sampler(self) -> Any:
        from openjij import SASampler

        return SASampler()


class QuantumAnnealing(OpenJijSolver):
    """Simulated quantum annealing from OpenJij."""

    def sampler(self) -> Any:
        from openjij import SQASampler

        return SQASampler()


def _native_model(problem: Problem) -> Any:
    """The constructors that go straight to C++. The one that takes dicts is 20 times slower."""
    from openjij import BinaryQuadraticModel

    if not problem.is_sparse:
        matrix = problem.J.copy()  # Both triangles count, and the diagonal holds the fields.
        np.fill_diagonal(matrix, problem.h)
        return BinaryQuadraticModel.from_numpy_matrix(matrix, offset=problem.offset, vartype="SPIN")
    rows, columns, weights = problem.edges()
    return BinaryQuadraticModel.from_serializable(
        {
            "type": "BinaryQuadraticModel",
            "version": {"bqm_schema": "3.0.0"},
            "variable_type": "SPIN",
            "variable_labels": list(range(problem.size)),
            "linear_biases": problem.h.tolist(),
            "quadratic_head": rows.tolist(),
            "quadratic_tail": columns.tolist(),
            "quadratic_biases": weights.tolist(),
            "offset": problem.offset,
        }
    )

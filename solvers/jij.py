"""Adapters for OpenJij, on its documented core interface with its samplers' own schedules.

The core interface takes a matrix as it is. The sampler classes first build a cimod model, which
at 5 sweeps costs more than all the rest.
"""

from functools import partial
from time import perf_counter
from typing import Any, Literal

import numpy as np
from scipy import sparse

from harness import InputError, Problem, Result, Solver
from solvers.bqm import best_spins, small_seed, to_bqm


class OpenJijSolver(Solver):
    requires = ("dimod", "cimod", "openjij")
    effort = "sweeps"
    ladder = (30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)

    sweeps: int = 5
    reads: int = 1
    #: "dimod" hands a sampler class a dimod model. It is slow, and is here to measure by how much.
    route: Literal["fast", "dimod"] = "fast"

    def __post_init__(self) -> None:
        self.require_positive("sweeps", "reads")

    def sample_method(self) -> Any:
        raise NotImplementedError

    def schedule(self, graph: Any) -> Any:
        raise NotImplementedError

    def system(self, graph: Any, seed: int) -> Any:
        raise NotImplementedError

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        if not problem.size:
            return Result(np.empty(0), 0.0)
        reads = self.read_all(problem, seed)
        best = min(reads, key=lambda r: problem.energy(r.spins)) if self.reads > 1 else reads[0]
        return Result(best.spins, sum(read.search_s or 0.0 for read in reads))

    def read_all(self, problem: Problem, seed: int) -> list[Result]:
        """Each read has its own seed: given one seed, the SQA sampler repeats one read."""
        from openjij import cxxjij

        seeds = [small_seed(seed + (read << 64)) for read in range(self.reads)]
        if self.route == "dimod":
            model, sample = to_bqm(problem), self.sample_method()
            found = [sample(model, num_sweeps=self.sweeps, seed=s) for s in seeds]
            return [Result(best_spins(read), read.info["execution_time"] / 1e6) for read in found]
        graph, reads = _graph(problem), []
        schedule = self.schedule(graph)
        for read_seed in seeds:
            system = self.system(graph, read_seed)
            started = perf_counter()
            cxxjij.algorithm.Algorithm_SingleSpinFlip_run(system, read_seed, schedule)
            seconds = perf_counter() - started
            reads.append(Result(np.array(cxxjij.result.get_solution(system)), seconds))
        return reads


class Annealing(OpenJijSolver):
    """Simulated annealing from OpenJij."""

    def sample_method(self) -> Any:
        from openjij import SASampler

        return SASampler().sample

    def schedule(self, graph: Any) -> Any:
        from openjij.sampler.sa_sampler import geometric_ising_beta_schedule

        return geometric_ising_beta_schedule(graph, num_sweeps=self.sweeps)[0]

    def system(self, graph: Any, seed: int) -> Any:
        from openjij import cxxjij

        return cxxjij.system.make_classical_ising(graph.gen_spin(seed), graph)


class QuantumAnnealing(OpenJijSolver):
    """Simulated quantum annealing from OpenJij."""

    #: The defaults of `openjij.SQASampler`.
    beta: float = 5.0
    gamma: float = 1.0
    trotter: int = 4

    def __post_init__(self) -> None:
        self.require_positive("sweeps", "reads", "beta", "gamma")
        if self.trotter < 2:
            raise InputError("option 'trotter' must be at least 2")

    def sample_method(self) -> Any:
        from openjij import SQASampler

        return partial(SQASampler().sample, beta=self.beta, gamma=self.gamma, trotter=self.trotter)

    def schedule(self, graph: Any) -> Any:
        from openjij.sampler.sqa_sampler import quartic_ising_schedule

        return quartic_ising_schedule(None, self.beta, self.gamma, self.sweeps)[0]

    def system(self, graph: Any, seed: int) -> Any:
        from openjij import cxxjij

        # Slices start apart, as in an unseeded SQASampler. A seeded one starts them all alike,
        # which at 5 sweeps is another algorithm: its SK energies are about 12% lower.
        seeds = np.random.default_rng(seed).integers(2**31, size=self.trotter)
        slices = [graph.gen_spin(slice_seed) for slice_seed in seeds]
        return cxxjij.system.make_transverse_ising(slices, graph, self.gamma)


def _graph(problem: Problem) -> Any:
    """OpenJij reads the upper triangle of a matrix with the fields as one more spin's couplings."""
    from openjij import cxxjij

    size = problem.size
    if problem.is_sparse:
        i, j, weights = problem.edges()
        held = np.flatnonzero(problem.h)
        rows, columns = np.r_[i, held, size], np.r_[j, np.full(len(held) + 1, size)]
        values = np.r_[weights, problem.h[held], 1.0]
        return cxxjij.graph.CSRSparse(sparse.csr_matrix((values, (rows, columns))))
    matrix = np.zeros((size + 1, size + 1))
    np.multiply(problem.J, 2, out=matrix[:size, :size])
    matrix[:size, size], matrix[size, size] = problem.h, 1
    graph = cxxjij.graph.Dense(size)
    graph.set_interaction_matrix(matrix)
    return graph

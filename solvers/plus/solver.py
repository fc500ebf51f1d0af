"""The pds-plus solver: reduce exactly, select domains, anneal populations, merge, restore."""

from functools import partial
from time import perf_counter

import numpy as np
from numpy.typing import NDArray

from harness import InputError, Problem, Result, Solver
from harness.solver import Spins
from solvers.pds.pruning import Reduction, prune
from solvers.pds.solver import PDS
from solvers.plus.search import Search
from solvers.plus.series import Series, eliminate_series
from solvers.samples import layout_samples
from solvers.threads import map_threads


class PDSPlus(Solver):
    """Exact reductions, population annealing across SIMD lanes, and merging of the replicas."""

    effort = "sweeps"
    ladder = (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000)

    #: By default as many as take about a second, judged by the problem's size.
    sweeps: int | None = None
    #: Seconds at most. It replaces `sweeps` by one population per thread, paced by the clock.
    time_limit: float | None = None
    #: Independent populations, which threads share out. There is at least one per thread.
    populations: int = 2
    threads: int = 1
    #: The stages, for ablation. Domain selection with annealed mu gives every replica its start.
    reductions: bool = True
    selection_steps: int = 0
    resampling: bool = True
    merging: bool = True

    def __post_init__(self) -> None:
        self.require_positive("time_limit", "populations", "threads")
        if min(self.sweeps or 0, self.selection_steps) < 0:
            raise InputError("options 'sweeps' and 'selection_steps' cannot be negative")

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        deadline = perf_counter() + 0.99 * (self.time_limit or np.inf)
        reductions = _reduce(problem) if self.reductions else []
        core = reductions[-1].problem if reductions else problem
        result = self._search(core, seed, deadline) if core.size else Result(np.empty(0), 0.0)
        for reduction in reversed(reductions):
            result.spins = reduction.restore(result.spins)
        result.extras["eta"] = 1 - core.size / problem.size if problem.size else 0.0
        return result

    def _search(self, problem: Problem, seed: int, deadline: float) -> Result:
        search = Search(problem, self.resampling, self.merging)
        count = self.threads if self.time_limit else max(self.populations, self.threads)
        sweeps = search.default_sweeps if self.sweeps is None else self.sweeps

        def run(rng: np.random.Generator) -> tuple[Spins, int]:
            starts = partial(self._starts, search.problem, search.model.replicas, rng)
            if self.time_limit:
                return search.until(deadline, starts, rng)
            return search.run(sweeps, starts, rng)

        started = perf_counter()
        found = map_threads(run, np.random.default_rng(seed).spawn(count), self.threads)
        spins = search.best_of([spins for spins, _ in found])
        return Result(spins, perf_counter() - started, {"iterations": found[0][1]})

    def _starts(
        self, problem: Problem, replicas: int, rng: np.random.Generator
    ) -> NDArray[np.int8]:
        if not self.selection_steps:
            return 2 * rng.integers(0, 2, (replicas, problem.size), np.int8) - 1
        selection = PDS(
            mu=-1.8,
            final_mu=-0.3,
            lr=3.0,
            tolerance=-1,
            max_iterations=self.selection_steps,
            starts=replicas,
        )
        angles = selection.first_angles(problem.size, int(rng.integers(2**63)))
        return selection.select(problem, angles).spins

    def load(self) -> None:
        quick = PDSPlus(sweeps=100, populations=1, selection_steps=min(self.selection_steps, 1))
        rng = np.random.default_rng(0)
        uppers = np.triu(np.ones((104, 104)), 1), np.triu(rng.normal(size=(104, 104)), 1)
        ring = Problem.from_edges(5, range(5), [1, 2, 3, 4, 0], np.ones(5))
        for problem in [*layout_samples(), *(Problem(u + u.T) for u in uppers), ring]:
            quick.solve(problem)
        quick.replace(reductions=False).solve(ring)


def _reduce(problem: Problem) -> list[Reduction | Series]:
    """Each rule can open the way for the other. Stop when a round removes under 1% of the spins."""
    reductions: list[Reduction | Series] = []
    while True:
        pruned = prune(problem)
        series = eliminate_series(pruned.problem)
        reductions += [pruned, series]
        if len(series.spins) <= problem.size // 100:
            return reductions
        problem = series.problem

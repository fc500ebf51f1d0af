"""The adapter for the simulated-bifurcation package."""

from threading import RLock
from time import perf_counter
from typing import Literal

import numpy as np

from harness import Problem, Result, Solver
from solvers.bqm import small_seed
from solvers.limits import require_dense_fits


class Bifurcation(Solver):
    """Simulated bifurcation, from the simulated-bifurcation package."""

    requires = ("torch", "simulated_bifurcation")
    effort = "steps"
    ladder = (30, 100, 300, 1000, 3000, 10_000, 30_000)

    steps: int = 1000
    agents: int = 16
    mode: Literal["ballistic", "discrete"] = "discrete"
    heated: bool = False
    #: The package defaults to 0.1 and ballistic, which on generated graphs is several times worse.
    time_step: float = 0.75
    threads: int = 1

    def __post_init__(self) -> None:
        self.require_positive("steps", "agents", "time_step", "threads")

    def load(self) -> None:
        super().load()
        from tqdm import tqdm

        # Its hidden progress bars would make a named semaphore, which a stopped worker leaks.
        tqdm.set_lock(RLock())

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        import simulated_bifurcation as sb
        import torch

        if not problem.size:
            return Result(np.empty(0), 0.0)
        require_dense_fits(problem, "simulated-bifurcation")
        torch.set_num_threads(self.threads)
        torch.manual_seed(small_seed(seed))
        # The pump reaches 1 on the last step, so more steps mean a slower bifurcation.
        sb.set_env(time_step=self.time_step, pressure_slope=1 / (self.time_step * self.steps))
        J = problem.J.toarray() if problem.is_sparse else problem.J
        model = sb.Ising(-2 * J, problem.h.copy(), torch.float32)  # Its energy: -sJs / 2 + hs.
        started = perf_counter()
        agents = model.minimize(
            agents=self.agents,
            max_steps=self.steps,
            mode=self.mode,
            heated=self.heated,
            early_stopping=False,
            verbose=False,
        ).numpy()
        seconds = perf_counter() - started
        energies = (agents * (problem.J @ agents)).sum(axis=0) + problem.h @ agents
        return Result(agents[:, energies.argmin()], seconds)

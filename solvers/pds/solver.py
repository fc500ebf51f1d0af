"""The PDS solver: prune, select a domain from each start, keep the best, restore."""

from time import perf_counter
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from harness import Problem, Result, Solver
from solvers.pds.kernel import descend
from solvers.pds.products import pack, padded
from solvers.pds.pruning import prune
from solvers.samples import layout_samples
from solvers.threads import map_threads


class Selection(NamedTuple):
    """Where each start ended: its angles in [-pi, pi] (one row per start), and its Adam steps."""

    theta: NDArray[np.float32]
    iterations: list[int]
    seconds: float

    @property
    def spins(self) -> NDArray[np.int8]:
        return np.where(self.theta >= 0, np.int8(1), np.int8(-1))


class PDS(Solver):
    """Pruning and domain selection on the tuned Numba kernel."""

    effort = "starts"
    ladder = (1, 4, 16, 64, 256, 1024)

    pruning: bool = True
    #: s-tilde in Eq. 42: sin(theta), or its sign held constant. "sign" halves h, to match the
    #: energy's gradient, and "printed" leaves h as the paper prints it.
    loss: Literal["sin", "sign", "printed"] = "sin"
    #: In units of sigma = |J|_F / sqrt(d). With `final_mu` it moves there over `max_iterations`.
    mu: float = -0.8
    final_mu: float | None = None
    lr: float = 6.0
    #: The bound of Eq. 51. A negative one never stops early.
    tolerance: float = 0.005
    max_iterations: int = 1000
    starts: int = 1
    threads: int = 1

    def __post_init__(self) -> None:
        self.require_positive("lr", "max_iterations", "starts", "threads")

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        reduction = prune(problem) if self.pruning else None
        core = reduction.problem if reduction else problem
        spins, iterations, seconds = np.empty(0, np.int8), 0, 0.0
        if core.size:
            selection = self.select(core, self.first_angles(core.size, seed))
            found = selection.spins
            best = int(np.argmin([core.energy(s) for s in found])) if self.starts > 1 else 0
            spins, iterations, seconds = found[best], selection.iterations[best], selection.seconds
        extras = {"iterations": iterations, "eta": reduction.rate if reduction else 0.0}
        return Result(reduction.restore(spins) if reduction else spins, seconds, extras)

    def first_angles(self, size: int, seed: int) -> NDArray[np.float32]:
        uniform = np.random.default_rng(seed).random((self.starts, size), np.float32)
        return (uniform - np.float32(0.5)) * np.float32(2 * np.pi)

    def terms(self, problem: Problem, norm: float) -> tuple[float, NDArray, NDArray]:
        """The unit of energy, and in that unit the loss's fields and the mu of each step.

        Working in the problem's own unit keeps float32 in range and Adam's epsilon negligible.
        """
        root = problem.size**0.5
        unit = max(norm, float(np.linalg.norm(problem.h))) / root or 1.0
        fields = problem.h * ((0.5 if self.loss == "sign" else 1.0) / unit)
        last = self.mu if self.final_mu is None else self.final_mu
        progress = np.arange(self.max_iterations) / max(1, self.max_iterations - 1)
        return unit, fields, (self.mu + (last - self.mu) * progress) * (norm / root / unit)

    def select(self, problem: Problem, theta: NDArray[np.float32]) -> Selection:
        """Descend from each row of `theta`."""
        J, size = pack(problem), problem.size
        unit, scaled, mu = self.terms(problem, J.norm)
        fields = np.zeros(padded(size), np.float32)
        angles = np.zeros((len(theta), padded(size)), np.float32)
        fields[:size], angles[:, :size] = scaled, theta
        matrix = J.starts, J.columns, J.values, J.unit / unit if J.norm else 0.0
        settings = mu, self.lr, self.tolerance, self.loss != "sin"
        started = perf_counter()
        steps = map_threads(lambda a: descend(*matrix, fields, a, *settings), angles, self.threads)
        return Selection(angles[:, :size], steps, perf_counter() - started)

    def load(self) -> None:
        super().load()
        for problem in layout_samples():
            self.replace(starts=1, max_iterations=1).solve(problem)

"""The harness's cost per trial, how it grows with the run, and the gain from a second worker."""

import numpy as np
from numpy.typing import NDArray

from benchmarks.measure import run
from harness import Problem, Solver


class Busy(Solver):
    """Counts to `steps` and returns all ones."""

    steps: int = 0

    def solve(self, problem: Problem, seed: int) -> NDArray:
        sum(range(self.steps))
        return np.ones(problem.size)


if __name__ == "__main__":
    base = f"name=overhead solvers=[{__file__}] families=sk-ising sizes=16"
    runs = {count: run(f"{base} trials={count}") for count in (10_000, 100_000)}
    for count, one in runs.items():
        each = (one.seconds - one.trials.total_s.sum()) / count * 1000
        print(f"{count:,} trials: {one.seconds:.1f} s, {each:.2f} ms each, {one.gigabytes:.2f} GB")
    print(
        f"Ten times the trials: {runs[100_000].seconds / runs[10_000].seconds:.1f} times the time"
    )
    busy = f"{base} trials=400 solver.overhead.steps=5000000"
    one, two = (run(f"{busy} workers={workers}") for workers in (1, 2))
    print(
        f"Two workers: {one.seconds:.1f} s becomes {two.seconds:.1f} s, {one.seconds / two.seconds:.2f}x"
    )

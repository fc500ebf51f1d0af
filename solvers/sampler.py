"""Any dimod sampler as a solver, from config alone."""

import inspect
from collections.abc import Sequence
from dataclasses import field
from pkgutil import resolve_name
from time import perf_counter
from typing import Any

import numpy as np

from harness import InputError, Problem, Result, Solver
from harness.errors import unknown
from solvers.bqm import best_spins, small_seed, to_bqm


class DimodSolver(Solver):
    """A dimod sampler, named by its class."""

    #: For example "dwave.samplers.TreeDecompositionSolver".
    sampler: str
    #: For its constructor, and for its `sample` method.
    arguments: dict[str, Any] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        try:
            sampler = resolve_name(self.sampler)(**self.arguments)
        except (ImportError, AttributeError, TypeError, ValueError) as error:
            raise InputError(f"cannot make the sampler {self.sampler!r}: {error}") from error
        # Samplers ignore unknown keywords, and not all of them list the ones that they know.
        named = inspect.signature(sampler.sample).parameters.values()
        known = {*sampler.parameters, *(p.name for p in named if p.default is not p.empty)}
        for name in self.parameters.keys() - known:
            raise unknown("sampler parameter", name, known)
        self._sampler, self._seeded = sampler, "seed" in known

    def libraries(self) -> Sequence[str]:
        return "dimod", type(self._sampler).__module__

    def solve(self, problem: Problem, seed: int = 0) -> Result:
        if not problem.size:
            return Result(np.empty(0), 0.0)
        bqm = to_bqm(problem)
        parameters = ({"seed": small_seed(seed)} if self._seeded else {}) | self.parameters
        started = perf_counter()
        spins = best_spins(self._sampler.sample(bqm, **parameters))
        return Result(spins, perf_counter() - started)

"""From terms (i, j, value) to an instance in the file's own terms."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from generators.files.text import Rows
from harness import Instance, Problem
from harness.problem import Matrix

#: A list that fills this share of the pairs is held as a dense matrix.
DENSE_FROM = 0.25


@dataclass(frozen=True)
class Terms:
    """Terms on variables numbered from 0. Repeated pairs add up, in either direction."""

    labels: Sequence[Any]
    i: NDArray[np.integer]
    j: NDArray[np.integer]
    values: NDArray[np.float64]

    @classmethod
    def of(cls, rows: Rows, size: int, base: int) -> Self:
        """Rows of two indices from `base` on, and a value that is 1 if it is left out."""
        indices = rows.values[:, :2]
        with np.errstate(invalid="ignore"):
            whole = indices.astype(np.int32)
        last = base + size - 1
        if whole.size and (whole.min() < base or whole.max() > last or (whole != indices).any()):
            rows.refuse(
                ((whole < base) | (whole > last) | (whole != indices)).any(axis=1),
                lambda row: (
                    f"index out of range in {row[0]:.15g} {row[1]:.15g}: "
                    f"indices are whole numbers from {base} to {last}"
                ),
            )
        whole -= base
        values = rows.values[:, 2] if rows.values.shape[1] > 2 else np.ones(len(whole))
        return cls(range(base, base + size), whole[:, 0], whole[:, 1], values)

    def split(self) -> tuple[Matrix, NDArray[np.float64], list[str]]:
        """The symmetric matrix of pair weights, the diagonal, and a note on repeats."""
        size, i, j = len(self.labels), self.i, self.j
        on_diagonal = i == j
        diagonal = np.bincount(i[on_diagonal], self.values[on_diagonal], size).astype(float)
        pairs = np.minimum(i, j, dtype=np.int64)
        pairs *= size
        pairs += np.maximum(i, j)
        if size > 1 and len(pairs) >= DENSE_FROM * size * (size - 1) / 2:
            upper = np.bincount(pairs, self.values, size * size).reshape(size, size)
            np.fill_diagonal(upper, 0)
            seen = np.zeros(size * size, bool)
            seen[pairs] = True
            repeats = len(pairs) - np.count_nonzero(seen)
        else:
            values = np.where(on_diagonal, 0, self.values)
            upper = sparse.csr_array((values, np.divmod(pairs, size or 1)), shape=(size, size))
            repeats = len(pairs) - upper.nnz
        notes = [f"added up {repeats:,} repeated terms (i j and j i are one pair)"] * bool(repeats)
        return upper + upper.T, diagonal, notes

    def maxcut(self) -> Instance:
        weights, diagonal, notes = self.split()
        notes += ["loops are never cut, so they add nothing"] * bool(diagonal.any())
        weights *= 0.5
        if isinstance(weights, np.ndarray):
            problem = Problem.trusted(weights, np.zeros(len(diagonal)))
        else:
            problem = Problem(weights)
        return replace(cut_instance(problem), labels=self.labels, notes=tuple(notes))

    def qubo(self, twice: bool = False, offset: float = 0.0) -> Instance:
        """A QUBO to minimise. With `twice`, a term off the diagonal stands for Q_ij and Q_ji."""
        weights, diagonal, notes = self.split()
        linear = np.diag(diagonal) if isinstance(weights, np.ndarray) else sparse.diags(diagonal)
        problem = Problem.from_qubo(weights * (1 if twice else 0.5) + linear, offset)
        return Instance(problem, "qubo", labels=self.labels, binary=True, notes=tuple(notes))

    def ising(self, offset: float = 0.0) -> Instance:
        weights, fields, notes = self.split()
        return Instance(
            Problem(weights / 2, fields, offset), labels=self.labels, notes=tuple(notes)
        )


def cut_instance(problem: Problem) -> Instance:
    """The instance of a problem from `Problem.from_maxcut`."""
    return Instance(problem, "cut", -1 / 2, float(problem.J.sum()) / 2)


def with_sense(instance: Instance, sense: str | None) -> Instance:
    """The same objective, maximised or minimised. Solvers always minimise the energy."""
    if sense in (None, instance.sense):
        return instance
    problem = instance.problem
    negated = Problem.trusted(-problem.J, -problem.h, -problem.offset)
    return replace(instance, problem=negated, slope=-instance.slope)


def noted(instance: Instance, *notes: str) -> Instance:
    return replace(instance, notes=(*notes, *instance.notes))

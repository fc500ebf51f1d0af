"""Merging replicas, cluster by cluster."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from harness import Problem
from harness.solver import Spins


def merge(problem: Problem, states: NDArray[np.int8]) -> Spins:
    """A state no higher than any of `states`, in each connected component of a sparse problem.

    Where two states differ, the spins fall into clusters with no edge between them, so the better
    side of each cluster can be taken on its own. Without fields, the mirror image is tried too.
    """
    J, best = problem.J, states[0].copy()
    _merge(J.indptr, J.indices, J.data, problem.h, best, states[1:], not problem.h.any())
    return best


@njit(cache=True, nogil=True)
def _merge(
    starts: NDArray,
    columns: NDArray,
    couplings: NDArray,
    h: NDArray,
    best: NDArray,
    others: NDArray,
    mirrored: bool,
) -> None:
    size = len(best)
    differs, seen = np.empty(size, np.bool_), np.empty(size, np.bool_)
    cluster = np.empty(size + 1, np.int64)
    for r in range(len(others)):
        for sign in range(1, -2 if mirrored else 0, -2):
            for i in range(size):
                differs[i] = best[i] != sign * others[r, i]
                seen[i] = not differs[i]
            for root in range(size):
                if seen[root]:
                    continue
                seen[root], cluster[0] = True, root
                done, found, gain = 0, 1, 0.0
                while done < found:
                    i = cluster[done]
                    done += 1
                    field = h[i]
                    for k in range(starts[i], starts[i + 1]):
                        j = columns[k]
                        field += 2 * couplings[k] * (best[j] * (not differs[j]))
                        cluster[found] = j
                        found += not seen[j]
                        seen[j] = True
                    gain += best[i] * field
                if gain >= 0:  # Taking a tie costs nothing, and gives later merges new chances.
                    for k in range(found):
                        best[cluster[k]] *= -1

"""Limits that several outside libraries share."""

from harness import Problem, Skip

#: At this size one dense float64 copy is 0.8 GB, and these libraries make several.
DENSE_LIMIT = 10_000


def require_dense_fits(problem: Problem, library: str) -> None:
    if problem.is_sparse and problem.size > DENSE_LIMIT:
        raise Skip(
            f"{library} needs a dense matrix, "
            f"and sparse problems above {DENSE_LIMIT:,} spins are never made dense"
        )

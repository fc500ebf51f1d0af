import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public instances beside the checkout. They are not part of the project."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public instances (../shared/data) are not here")
    return folder


@pytest.fixture(scope="session")
def brute_force():
    """The lowest energy of a small problem, from all of its states."""

    def lowest(problem):
        states = np.array(list(itertools.product((-1.0, 1.0), repeat=problem.size)))
        couplings = problem.J.toarray() if problem.is_sparse else problem.J
        return (((states @ couplings) * states).sum(1) + states @ problem.h).min() + problem.offset

    return lowest

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from harness import InputError, Problem

STATES = np.array(list(itertools.product((-1, 1), repeat=4)))
LAYOUTS = pytest.mark.parametrize("layout", [np.array, sparse.coo_matrix])
matrices = arrays(float, (4, 4), elements=st.integers(-5, 5))


@LAYOUTS
@given(matrices)
def test_energy_is_the_formula_and_the_layout_is_kept(layout, a):
    J, h = a + a.T, a[0]
    problem = Problem(layout(J), h, 5)
    assert problem.is_sparse == (layout is not np.array)
    assert not problem.J.diagonal().any()
    assert [problem.energy(s) for s in STATES] == [s @ J @ s + h @ s + 5 for s in STATES]


@LAYOUTS
@given(matrices)
def test_qubo_triangular_symmetric_or_neither_has_equal_values(layout, Q):
    for form in (Q, (Q + Q.T) / 2, np.triu(Q) + np.tril(Q, -1).T):
        problem = Problem.from_qubo(layout(form), offset=5)
        assert [problem.energy(s) for s in STATES] == [x @ Q @ x + 5 for x in (STATES + 1) // 2]


def test_maxcut_agrees_with_networkx():
    graph = nx.Graph()
    graph.add_weighted_edges_from([("a", "b", 2), ("b", "c", -3), ("c", "d", 1), ("a", "a", 9)])
    for problem in map(Problem.from_maxcut, (graph, nx.to_numpy_array(graph))):
        for s in STATES:
            side = [node for node, spin in zip(graph, s, strict=True) if spin > 0]
            cut = nx.cut_size(graph, side, weight="weight")
            assert (problem.J.sum() - problem.energy(s)) / 2 == cut


@LAYOUTS
@pytest.mark.parametrize(
    ("J", "h", "offset", "cause"),
    [
        ([[0, np.nan], [np.nan, 0]], None, 0, "J holds NaN"),
        ([[0, 1], [1, 0]], [np.inf, 0], 0, "h holds NaN or infinity"),
        ([[0, 1], [1, 0]], None, np.nan, "offset holds NaN"),
        ([[0, 1, 2], [1, 0, 2]], None, 0, "square"),
        ([[0, 1], [1, 0]], [1, 2, 3], 0, "h has shape"),
        ([[0, 1e-20], [0, 0]], None, 0, r"symmetric, but J\[0, 1\]"),
        ([[0, 1j], [1j, 0]], None, 0, "real numbers"),
    ],
)
def test_bad_input_names_its_cause(layout, J, h, offset, cause):
    with pytest.raises(InputError, match=cause):
        Problem(layout(np.array(J)), h, offset)


def test_a_problem_owns_its_data():
    J = np.array([[3.0, 1], [1, 0]])
    problem = Problem(J)
    J[0, 1] = 7
    assert J[0, 0] == 3 and problem.J[0, 1] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.J[0, 1] = 2

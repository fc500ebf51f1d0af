import pandas as pd

from experiments.pairing import paired


def test_a_sweep_pairs_each_value_with_itself_only():
    columns = {"solver": list("aabb"), "setting": [1, 2, 2, 1], "total_s": [1, 2, 20, 10]}
    trials = pd.DataFrame(columns).assign(instance="x", trial=0, status="ok")
    first, second = paired(trials, "a", "b", "total_s")
    assert first.tolist() == [1, 2] and second.tolist() == [10, 20]

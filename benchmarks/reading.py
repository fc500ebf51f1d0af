"""Reading a large edge list, against pandas.read_csv: `python -m benchmarks.reading FILE`."""

import sys
from statistics import median
from timeit import timeit

import pandas as pd

from generators.files import read

if __name__ == "__main__":
    path = sys.argv[1]
    readers = lambda: read(path), lambda: pd.read_csv(path, sep=r"\s+", skiprows=1, header=None)
    rounds = [[timeit(reader, number=1) for reader in readers] for _ in range(7)]
    ours, theirs = map(median, zip(*rounds, strict=True))
    print(f"isingbench {ours:.3f} s, pandas.read_csv {theirs:.3f} s: {ours / theirs:.2f}x")

"""The gain of `pds-plus` from a second thread, on the same work."""

from functools import partial
from statistics import median
from timeit import timeit

from threadpoolctl import threadpool_limits

from generators.families import RegularMaxCut, SKIsing
from solvers.plus import PDSPlus

if __name__ == "__main__":
    threadpool_limits(1)
    PDSPlus().load()
    for family, size in ((RegularMaxCut(degree=20), 2000), (SKIsing(), 1000)):
        problem = family.generate(size, 0).problem
        runs = [partial(PDSPlus(sweeps=10_000, threads=t).solve, problem) for t in (1, 2)]
        rounds = [[timeit(one, number=1) for one in runs] for _ in range(9)]
        one, two = map(median, zip(*rounds, strict=True))
        print(f"{family} at {size} spins: {one:.3f} s becomes {two:.3f} s, {one / two:.2f}x")

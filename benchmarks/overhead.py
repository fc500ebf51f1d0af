"""The harness's cost per trial, how it grows with the run, and the gain from a second worker."""

from pathlib import Path

from benchmarks.measure import run

if __name__ == "__main__":
    base = (
        f"name=overhead solvers=[{Path(__file__).with_name('busy.py')}] families=sk-ising sizes=16"
    )
    runs = {count: run(f"{base} trials={count}") for count in (10_000, 100_000)}
    for count, one in runs.items():
        each = (one.seconds - one.trials.total_s.sum()) / count * 1000
        print(f"{count:,} trials: {one.seconds:.1f} s, {each:.2f} ms each, {one.gigabytes:.2f} GB")
    print(f"Ratio of their times: {runs[100_000].seconds / runs[10_000].seconds:.1f}")
    busy = f"{base} trials=400 solver.busy.steps=5000000"
    one, two = (run(f"{busy} workers={workers}") for workers in (1, 2))
    print(f"Two workers: {one.seconds / two.seconds:.2f}x, on a run of {one.seconds:.0f} s")

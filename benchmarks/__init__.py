"""Benchmarks of the targets in docs/performance.md. Run each with `python -m benchmarks.NAME`."""

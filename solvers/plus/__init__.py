"""pds-plus, our best solver. docs/pds-plus.md states the method and what each stage earns."""

from solvers.plus.solver import PDSPlus

__all__ = ["PDSPlus"]

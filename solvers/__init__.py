"""Solvers: PDS, pds-plus, and one small adapter per outside library."""

"""Hydra configs, and the tables, figures and claims of each experiment."""

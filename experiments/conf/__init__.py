"""The Hydra configs. Hydra finds them only in an importable package."""

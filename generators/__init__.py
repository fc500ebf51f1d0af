"""Sources of problems: random families and instance files."""

"""Benchmarks. Run them from the repository's root, in an environment with ".[dev]" installed."""

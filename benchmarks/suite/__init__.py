"""The asv suite. `python -m benchmarks` runs it."""

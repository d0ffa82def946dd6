"""Compiled loops, built from csrc/. They check nothing: callers pass arrays of the right shape."""

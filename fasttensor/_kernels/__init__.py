"""Compiled loops, built from csrc/. They check nothing: callers pass arrays of the right shape."""

from importlib.util import find_spec
from pathlib import Path

# Python run inside a clone imports the source there, whatever else is installed.
if find_spec(f"{__name__}.admm") is None:
    raise ImportError(
        f"fasttensor's kernels are not built in {Path(__file__).parents[2]}; "
        "run `pip install -e .` there, or start Python in another folder"
    )

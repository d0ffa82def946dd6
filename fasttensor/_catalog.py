"""The names that methods go by on the command line. Importing this loads none of them."""

from importlib import import_module
from typing import Any

from ._errors import InputError

DEFAULT = "default"
TOP_HAT = "tophat"

# Name -> the class in fasttensor.methods, and the constructor on it if not the plain one.
_DECOMPOSITIONS: dict[str, tuple[str, ...]] = {
    "tlnmtqr": ("TLNMTQR",),
    "tlnmtqr-printed": ("TLNMTQR", "printed"),
    "ntla": ("NTLA",),
    "pstnn": ("PSTNN",),
    "ntfra": ("NTFRA",),
    "mslstipt": ("MSLSTIPT",),
    "mslstipt-patch": ("MSLSTIPT", "patched"),
    "tvpcp": ("TVPCP",),
    "ipi": ("IPI",),
}
METHOD_NAMES = (DEFAULT, *_DECOMPOSITIONS, TOP_HAT)


def make_method(name: str, n_jobs: int | None = None) -> Any:
    """Return the unfitted estimator called `name`: the default detector or a decomposition."""
    if name not in METHOD_NAMES:
        raise InputError(f"unknown method {name!r}; choose from {', '.join(METHOD_NAMES)}")
    if name == DEFAULT:
        build = import_module("fasttensor.detection").TargetDetector
    elif name == TOP_HAT:
        build = import_module("fasttensor.methods._tophat").TopHat
    else:
        build = import_module("fasttensor.methods")
        for attribute in _DECOMPOSITIONS[name]:
            build = getattr(build, attribute)
    return build(n_jobs=n_jobs)

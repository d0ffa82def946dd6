"""Measure detections and score maps against truth, compare methods, and plot the results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._clips import Clip, per_frame, read_clip
from ._contrast import contrast
from ._detections import DetectionScores, PrecisionRecall, precision_recall, score_detections
from ._pd_fa import OperatingPoint, PdFaCurve, pd_fa
from ._plots import (
    plot_mesh,
    plot_pd_fa,
    plot_precision_recall,
    plot_roc,
    plot_roc3d,
    plot_singular_values,
)
from ._roc import ROC3D, roc3d

if TYPE_CHECKING:
    from ._studies import Study, compare, sweep

__all__ = [
    "ROC3D",
    "Clip",
    "DetectionScores",
    "OperatingPoint",
    "PdFaCurve",
    "PrecisionRecall",
    "Study",
    "compare",
    "contrast",
    "pd_fa",
    "per_frame",
    "plot_mesh",
    "plot_pd_fa",
    "plot_precision_recall",
    "plot_roc",
    "plot_roc3d",
    "plot_singular_values",
    "precision_recall",
    "read_clip",
    "roc3d",
    "score_detections",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # Only the studies need scikit-learn, which takes over a second to load.
    if name in ("Study", "compare", "sweep"):
        return getattr(import_module("._studies", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

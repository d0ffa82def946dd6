"""Score a file of detections or of maps against a file of truth."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import io
from .._errors import InputError
from .._matching import RADIUS, as_labels
from ..io._source import chosen_numbers
from ._clips import read_truth, within
from ._contrast import MARGIN, contrast, typical
from ._detections import precision_recall
from ._pd_fa import pd_fa
from ._plots import PROJECTIONS, plot_pd_fa, plot_precision_recall, plot_roc, plot_roc3d
from ._roc import AREA_NAMES, SLACK, roc3d, thin
from ._tables import write_csv

JSON_VERSION = 1
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json")
_RUN_TABLES = ("detections.partial.csv", "detections.csv")  # the reader refuses the first


class Inputs(NamedTuple):
    scored: Path
    truth: Path
    footage: Any  # whatever `open_frames` takes, or None
    frame_options: dict[str, Any]
    label_options: dict[str, Any]


@dataclass
class Outcome:
    """The same figures as lines for people and as values for programs, and their curves."""

    lines: list[str] = field(default_factory=list)
    figures: dict[str, dict[str, Any]] = field(default_factory=dict)
    tables: dict[str, dict[str, np.ndarray]] = field(default_factory=dict)
    plots: list[tuple[Any, Any, dict[str, str]]] = field(default_factory=list)

    def as_json(self) -> dict[str, Any]:
        # JSON has no infinity and no NaN.
        sections = {
            section: {
                name: None if isinstance(value, float) and not math.isfinite(value) else value
                for name, value in figures.items()
            }
            for section, figures in self.figures.items()
        }
        return {"format_version": JSON_VERSION, **sections}

    def write_curves(self, folder: Path) -> None:
        from matplotlib.figure import Figure

        folder.mkdir(parents=True, exist_ok=True)
        for name, columns in self.tables.items():
            lines = zip(*(column.tolist() for column in columns.values()), strict=True)
            rule = {"rule": self.figures[name]["rule"]}
            rows = [dict(zip(columns, line, strict=True)) | rule for line in lines]
            write_csv(folder / f"{name}.csv", rows, header=[*columns, *rule])
        n_columns = min(len(self.plots), 3)
        n_rows = -(-len(self.plots) // n_columns)
        figure = Figure(figsize=(4.6 * n_columns, 4 * n_rows), layout="constrained")
        for place, (plot, curve, options) in enumerate(self.plots, start=1):
            projection = "3d" if plot is plot_roc3d else None
            ax = figure.add_subplot(n_rows, n_columns, place, projection=projection)
            plot(curve, ax=ax, **options)
        figure.savefig(folder / "curves.png")


def evaluate_files(inputs: Inputs, **options: Any) -> Outcome:
    for name in _RUN_TABLES:
        if (inputs.scored / name).is_file():
            inputs = inputs._replace(scored=inputs.scored / name)
    is_table = inputs.scored.suffix.lower() in _TABLE_SUFFIXES
    for name in ("rule", "slack") if is_table else ("radius",):
        if name in options:
            kind = "a table of detections" if is_table else "score maps"
            raise InputError(f"{inputs.scored}: --{name} does not apply to {kind}; leave it out")
    return (_evaluate_table if is_table else _evaluate_maps)(inputs, **options)


def _read_tables(inputs: Inputs) -> tuple[np.ndarray, np.ndarray, io.FrameSource | None]:
    source = io.open_frames(inputs.footage, **inputs.frame_options) if inputs.footage else None
    coco_truth = inputs.truth if inputs.truth.suffix.lower() == ".json" else None
    detections = io.read_detections(inputs.scored, source=source, coco_truth=coco_truth)
    if source is not None:
        truth = read_truth(inputs.truth, source, inputs.label_options)
        return within(detections, source), as_labels(truth), source
    for name, value in inputs.frame_options.items():
        if value is not None and name != "frames":
            raise InputError(f"--{name.replace('_', '-')} describes frames; add --footage")
    truth = io.read_labels(inputs.truth, **inputs.label_options)
    chosen = chosen_numbers(inputs.frame_options.get("frames"), None, inputs.scored)
    detections, truth = (
        table[np.array([frame in chosen for frame in table["frame"].tolist()], bool)]
        for table in (detections, truth)
    )
    return detections, truth, None


def _evaluate_table(
    inputs: Inputs, threshold: float = -math.inf, radius: float = RADIUS
) -> Outcome:
    detections, truth, source = _read_tables(inputs)
    curve = precision_recall(detections, truth, radius=radius)
    scores, best = curve.at(threshold), curve.at(curve.best_threshold)
    figures = vars(scores) | {name: getattr(scores, name) for name in ("precision", "recall", "f1")}
    figures |= {"ap": curve.average_precision, "best_f1": best.f1}
    figures |= {"best_threshold": curve.best_threshold}
    lines = [
        str(scores),
        f"AP {curve.average_precision:.3f}; best F1 {best.f1:.3f}, at threshold "
        f"{curve.best_threshold:.6g} ({curve.rule})",
    ]
    if source is not None and source.n_frames:
        fa = scores.false / (source.n_frames * math.prod(source.frame_shape))
        figures |= {"pd": scores.recall, "fa": fa}
        lines.append(
            f"Pd {scores.recall:.4f}, Fa {fa:.3e} false detections a pixel, "
            f"{scores.false / source.n_frames:.3g} a frame ({curve.rule})"
        )
    columns = {name: getattr(curve, name) for name in ("precision", "recall", "f1")}
    return Outcome(
        lines,
        {"detections": figures},
        {"detections": {"threshold": curve.thresholds, **columns}},
        [(plot_precision_recall, curve, {})],
    )


def _evaluate_maps(
    inputs: Inputs, threshold: float | None = None, rule: str = "centroid", slack: int = SLACK
) -> Outcome:
    source = io.open_frames(inputs.scored, **inputs.frame_options)
    footage = inputs.footage and io.open_frames(inputs.footage, **inputs.frame_options)
    truth = read_truth(inputs.truth, footage or source, inputs.label_options)
    maps = np.stack(list(source))
    curve, peak = pd_fa(maps, truth, rule=rule), max(float(maps.max()), 0)
    if threshold is None:
        point = curve.at(0.5)._replace(threshold=peak / 2)
    else:
        point = pd_fa(maps, truth, rule=rule, thresholds=threshold, relative=False).at(threshold)
    outcome = Outcome(
        [str(point), "", f"With thresholds as shares of the highest score, {peak:g}:", str(curve)],
        {"pd_fa": point._asdict()},
        {"pd_fa": {"share_of_peak": curve.thresholds, "pd": curve.pd, "fa": curve.fa}},
        [(plot_pd_fa, curve, {})],
    )
    if len(as_labels(truth)):
        _add_rocs(outcome, maps, truth, slack)
        if footage:
            _add_contrast(outcome, contrast(np.stack(list(footage)), np.maximum(maps, 0), truth))
    return outcome


def _add_rocs(outcome: Outcome, maps: np.ndarray, truth: Any, slack: int) -> None:
    for grid in ("exact", "paper"):
        roc = thin(roc3d(maps, truth, thresholds=grid, slack=slack))
        areas = {name: getattr(roc, name) for name in AREA_NAMES}
        listed = ", ".join(f"{name} {area:.4f}" for name, area in areas.items())
        outcome.lines += ["", f"3-D ROC ({roc.rule}):", listed]
        outcome.figures[f"roc_{grid}"] = {"rule": roc.rule, **areas}
        outcome.tables[f"roc_{grid}"] = {"threshold": roc.thresholds, "pd": roc.pd, "pf": roc.pf}
        if grid == "exact":
            outcome.plots.append((plot_roc3d, roc, {}))
            outcome.plots += [(plot_roc, roc, {"projection": name}) for name in PROJECTIONS]


def _add_contrast(outcome: Outcome, rows: np.ndarray) -> None:
    medians = {name: typical(rows[name]) for name in ("scr_in", "scr_out", "scr_gain", "bsf")}
    rule = f"medians over the targets, against the {MARGIN} px around each"
    listed = ", ".join(f"{name} {median:.4g}" for name, median in medians.items())
    outcome.lines += ["", f"Contrast ({rule}):", listed]
    outcome.figures["contrast"] = {"rule": rule, **medians}
    outcome.tables["contrast"] = {name: rows[name] for name in rows.dtype.names or ()}

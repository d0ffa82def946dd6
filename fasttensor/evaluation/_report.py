"""A study as one HTML file that needs no other."""

import base64
from collections.abc import Sequence
from importlib.resources import files
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from .. import __version__
from .._matching import as_labels
from ._contrast import MARGIN
from ._plots import (
    PROJECTIONS,
    plot_mesh,
    plot_precision_recall,
    plot_roc,
    plot_roc3d,
    plot_singular_values,
)
from ._tables import SHOWN, Result, Row, format_cell, group, summarise, tabulate

_COLUMNS = SHOWN | {
    "paper_auc_pf_pd": ("grid AUC(PF,PD)", ".4f"),
    "paper_auc_tau_pd": ("grid AUC(tau,PD)", ".4f"),
    "paper_auc_tau_pf": ("grid AUC(tau,PF)", ".4f"),
    "scr_gain": ("SCR gain", ".3g"),
    "bsf": ("BSF", ".3g"),
}
_LOWER_IS_BETTER = ("auc_tau_pf", "paper_auc_tau_pf", "seconds_per_frame")
_UNRANKED = ("method", "frames")
# Dashes let a curve show through another that lies on top of it.
_LINE_STYLES = ("-", "--", "-.", ":")
_COLOURS = 10


def write_report(path: Path, results: Sequence[Result], *, is_sweep: bool) -> None:
    rows = tabulate(results)
    clip_rows = group(rows, lambda row: row["clip"])
    with matplotlib.rc_context({"font.size": 9}):
        clips = [
            _clip_section(same, clip_rows[name], is_sweep)
            for name, same in group(results, lambda result: result.clip.name).items()
        ]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = files(__package__).joinpath("report.html").read_text(encoding="utf-8")
    page = environment.from_string(template).render(
        title="Parameter sweep" if is_sweep else "Comparison of methods",
        version=__version__,
        summary=_table(summarise(rows)),
        rules=rows[0],
        margin=MARGIN,
        is_uneven=any(len({row["frames"] for row in same}) > 1 for same in clip_rows.values()),
        clips=clips,
        settings={result.method: result.settings for result in results},
    )
    path.write_text(page, encoding="utf-8", errors="backslashreplace")


def _table(rows: Sequence[Row]) -> dict[str, Any]:
    """Headings, and rows of (text, whether it is the best of its column)."""
    headings, columns = [], []
    for name, (heading, number_format) in _COLUMNS.items():
        values = [row.get(name) for row in rows]
        known = [value for value in values if value is not None]
        if not known:
            continue
        texts = [format_cell(value, number_format) for value in values]
        ranked = [] if name in _UNRANKED else [value for value in known if not np.isnan(value)]
        best = (min if name in _LOWER_IS_BETTER else max)(ranked) if len(ranked) > 1 else None
        is_contest = best is not None and len(set(texts)) > 1
        headings.append(heading.replace("tau", "τ"))
        columns.append([(t, is_contest and t == format_cell(best, number_format)) for t in texts])
    return {"headings": headings, "rows": list(zip(*columns, strict=True))}


def _clip_section(results: Sequence[Result], rows: Sequence[Row], is_sweep: bool) -> dict[str, Any]:
    clip, shown = results[0].clip, results[0].trial.shown_frame
    frame, labels = clip.frames[shown].astype(float), as_labels(clip.truth)
    height, width = frame.shape
    return {
        "name": clip.name,
        "size": (width, height),
        "table": _table(rows),
        "curves": _curves(results, frame),
        "frame": shown,
        "input": _picture(frame, frame.min(), frame.max()),
        "marks": [
            (100 * (x + 0.5) / width, 100 * (y + 0.5) / height)
            for x, y in labels[["x", "y"]][labels["frame"] == shown].tolist()
        ],
        "pictures": [
            {
                "method": result.method,
                "background": _picture(result.trial.background, frame.min(), frame.max()),
                "target": _picture(result.trial.target, 0, result.trial.target.max()),
                "mesh": _mesh(result.trial.target) if is_sweep else None,
            }
            for result in results
        ],
    }


def _curves(results: Sequence[Result], frame: np.ndarray) -> str:
    figure = Figure(figsize=(12, 7.4), layout="constrained")
    solid = figure.add_subplot(2, 3, 1, projection="3d")
    precision, spectrum, *flat = (figure.add_subplot(2, 3, place) for place in range(2, 7))
    for index, result in enumerate(results):
        roc = result.trial.exact_roc
        style: dict[str, Any] = {
            "color": f"C{index % _COLOURS}",
            "linestyle": _LINE_STYLES[index % len(_LINE_STYLES)],
        }
        plot_roc3d(roc, ax=solid, **style)
        plot_precision_recall(result.curve, ax=precision, **style)
        for ax, projection in zip(flat, PROJECTIONS, strict=True):
            plot_roc(roc, projection=projection, ax=ax, **style)
    plot_singular_values(frame, ax=spectrum, color="black")
    spectrum.set_title(f"singular values of frame {results[0].trial.shown_frame}", fontsize="small")
    for ax in (precision, spectrum, *flat):
        ax.grid(alpha=0.3)
    # A name between dollar signs would be set as mathematics.
    names = [result.method.replace("$", r"\$") for result in results]
    per_line = max(1, 130 // (max(map(len, names)) + 8))
    figure.legend(solid.lines, names, loc="outside upper center", ncols=per_line, frameon=False)
    return _figure_uri(figure)


def _mesh(target: np.ndarray) -> str:
    figure = Figure(figsize=(3, 2.7))
    plot_mesh(target, ax=figure.add_axes((0, 0, 1, 1), projection="3d"))
    return _figure_uri(figure)


def _figure_uri(figure: Figure) -> str:
    buffer = BytesIO()
    figure.savefig(buffer, format="png", dpi=100, metadata={"Software": None})
    return _uri(buffer)


def _picture(image: np.ndarray, black: float, white: float) -> str:
    grey = np.clip((image - black) / (white - black or 1), 0, 1)
    buffer = BytesIO()
    Image.fromarray(np.rint(255 * grey).astype(np.uint8)).save(buffer, format="png")
    return _uri(buffer)


def _uri(png: BytesIO) -> str:
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()

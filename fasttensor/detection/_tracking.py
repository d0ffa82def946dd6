"""From each frame's peaks to its detections, after a bounded wait for evidence."""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from ._linking import Linker
from ._peaks import POSITION, SCORE, SUSPECT, X, Y, to_detections
from ._pipeline import Finding, Reports

PATIENCE = 24  # frames that a peak waits for its track to be confirmed
_LONGEST_GAP = 8  # frames between two sightings that are filled in



def threshold_peaks(findings: Iterable[Finding], threshold: float) -> Reports:
    """Yield each frame's number and detections, with no tracking."""
    for finding in findings:
        peaks = finding.peaks
        kept = (peaks[:, SCORE] >= threshold) & (peaks[:, SUSPECT] == 0)
        yield finding.number, to_detections(finding.number, peaks[kept])


@dataclass
class _Waiting:
    finding: Finding
    tracks: np.ndarray  # of each peak
    origin: np.ndarray  # where the scene has moved to since the first frame
    confirmed: dict[int, np.ndarray] = field(default_factory=dict)  # track -> its peak here


def track_peaks(findings: Iterable[Finding], threshold: float, shape: tuple[int, ...]) -> Reports:
    """Yield each frame's number and detections, `PATIENCE` frames late.

    A detection's score is the evidence for its track when it was seen or, for the frames that
    lead up to a track's confirmation, at that moment.
    """
    linker, origin = Linker(), np.zeros(2)
    waiting: deque[_Waiting] = deque()
    numbers: dict[int, int] = {}
    count, last_rows = 0, to_detections(0, np.empty((0, SUSPECT + 1)))

    def release() -> tuple[int, np.ndarray]:
        nonlocal count, last_rows
        oldest = waiting.popleft()
        index = oldest.finding.number
        if oldest.finding.is_repeat:
            last_rows = last_rows.copy()
            last_rows["frame"] = index
            return index, last_rows
        for track in oldest.confirmed:
            if track not in numbers:
                numbers[track], count = count, count + 1
        peaks = np.reshape(list(oldest.confirmed.values()), (-1, SUSPECT + 1))
        rows = to_detections(index, peaks, np.array([numbers[t] for t in oldest.confirmed], int))
        last_rows = rows[np.argsort(-rows["score"], kind="stable")]
        return index, last_rows

    for finding in findings:
        origin = origin + finding.step
        if finding.is_repeat:
            waiting.append(_Waiting(finding, np.empty(0, int), origin))
        else:
            tracks, evidence = linker.link(finding.peaks, finding.step, finding.clip_length)
            waiting.append(_Waiting(finding, tracks, origin))
            for peak in np.flatnonzero(evidence >= threshold).tolist():
                _confirm(waiting, int(tracks[peak]), float(evidence[peak]), shape)
        if len(waiting) > PATIENCE:
            yield release()
    while waiting:
        yield release()


def _confirm(waiting: deque[_Waiting], track: int, score: float, shape: tuple[int, ...]) -> None:
    """Confirm the newest sighting of a track, and the earlier ones that still wait."""
    later, gap = None, []
    for entry in reversed(waiting):
        was_confirmed = track in entry.confirmed
        if not was_confirmed:
            (found,) = np.nonzero(entry.tracks == track)
            if not len(found):
                gap += [] if entry.finding.is_repeat else [entry]
                continue
            peak = entry.confirmed[track] = entry.finding.peaks[found[0]].copy()
            peak[SCORE] = score
        if later and len(gap) <= _LONGEST_GAP:
            _fill(gap, later, entry, track, shape)
        if was_confirmed:
            return
        later, gap = entry, []


def _fill(
    gap: list[_Waiting], later: _Waiting, earlier: _Waiting, track: int, shape: tuple[int, ...]
) -> None:
    """Between two sightings a target is taken to fly straight over the scene."""
    end, start = later.confirmed[track], earlier.confirmed[track]
    for count, entry in enumerate(gap, 1):
        share = count / (len(gap) + 1)
        peak = end + share * (start - end)
        peak[POSITION] += entry.origin - (later.origin + share * (earlier.origin - later.origin))
        if -0.5 <= peak[X] <= shape[1] - 0.5 and -0.5 <= peak[Y] <= shape[0] - 0.5:
            entry.confirmed[track] = peak

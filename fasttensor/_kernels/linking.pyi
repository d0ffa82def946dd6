# Tracks and peaks are float64 whatever the frames are.

from numpy import ndarray

TRACK_COLUMNS: int

def link(
    tracks: ndarray,
    n_tracks: int,
    next_id: int,
    peaks: ndarray,
    downwards: ndarray,
    ids: ndarray,
    evidence: ndarray,
    dx: float,
    dy: float,
    n_skipped: int,
    clip_length: int,
    faintest: float,
) -> tuple[int, int]:
    """Advance the first `n_tracks` rows of `tracks` by one frame; return both counters anew.

    `tracks` has room for one more row for each peak, and `downwards` sorts the peaks by y. Each
    peak's track, or -1, goes to `ids`. A peak above `faintest` that continues no track starts one.
    """

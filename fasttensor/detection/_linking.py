"""Link each frame's peaks to the tracks so far, and weigh the evidence along each track."""

from typing import NamedTuple

import numpy as np

from .._kernels import pairing
from ._peaks import AMPLITUDE, HEIGHT, NOISE_SHARE, POSITION, SCORE, SUSPECT, WIDTH
from ._scoring import FAINTEST

UNLINKED = -1

# Motion, as standard deviations in pixels and frames.
_WOBBLE = 0.4
_ALIGNMENT_ERROR = 0.05  # of the camera's step
_CENTRE_ERROR = 0.15  # of the size
_ACCELERATION = 0.15
_TURN = 0.1  # of the speed
_FIRST_SPEED = 2.0, 8.0  # for the faintest peaks and for the strongest, which are rare
_GATE = 5.0
_WIDEST_GATE = 40.0

# Linking. One pixel in _PIXELS_PER_PEAK is a chance peak above _TYPICAL_PEAK, and those above a
# score s thin out as s ** -_TAIL.
_TYPICAL_PEAK = 3.3
_PIXELS_PER_PEAK = 2700
_TAIL = 8.0
_LEAST_ODDS = 2.5  # log-odds against chance that a link needs
_FULL_ODDS = 4.0  # and with which it counts as a whole sighting
_AMPLITUDE_CHANGE = 3.0
_HOVER_AMPLITUDE_CHANGE = 1.5
_HOVER_DISTANCE = 2.5
_FAINTER = 0.3

# Evidence.
_BASELINE = 2.5  # the score that clutter keeps up for free
_MEMORY = 16.0  # frames
_LEVEL_MEMORY = 8.0
_PLACE = 3.0  # pixels of travel that bring new clutter behind a target
_LEAST_SIGHTINGS = 5.0
_MOST_DOUBT = 0.5
_ESTABLISHED = 7.0
_FADE = 0.98
_LONGEST_COAST = 100
_LONGEST_UNPROVEN_COAST = 3
_PROVING_LOOKS = 2.0  # further looks after which evidence is remembered in full

_TRACK = np.dtype(
    [
        ("id", np.int64),
        ("position", np.float64, 2),
        ("velocity", np.float64, 2),  # over the scene
        ("covariance", np.float64, 3),  # of position, between the two, and of velocity
        ("wake", np.float64, 2),  # its recent mean position in the scene
        ("size", np.float64),
        ("amplitude", np.float64),
        ("level", np.float64),  # its recent mean score
        ("doubt", np.float64),  # the share of its recent peaks that looked like defects
        ("sightings", np.float64),  # recent ones
        ("standing", np.float64),  # the best evidence it gave while travelling, slowly forgotten
        ("misses", np.int64),
    ]
)


class Links(NamedTuple):
    """For each peak of a frame: its track or UNLINKED, and the evidence for that track."""

    tracks: np.ndarray
    evidence: np.ndarray


class Linker:
    """Every peak starts a track unless it continues one; most such tracks die at once."""

    def __init__(self) -> None:
        self.tracks = np.zeros(0, _TRACK)
        self._n_started = self._n_skipped = 0

    def link(self, peaks: np.ndarray, step: tuple[float, float], clip_length: int) -> Links:
        """Take the next frame's peaks, and the scene's (dx, dy) since the last frame."""
        tracks, camera_speed = self.tracks, np.hypot(*step)
        if self._n_skipped:
            tracks["covariance"][:, 0] += self._n_skipped**2 * (tracks["velocity"] ** 2).sum(axis=1)
            self._n_skipped = 0
        spread = _predict(tracks, step, camera_speed)
        is_fresh = peaks[:, SCORE] > FAINTEST
        which, peak, odds = _pair(tracks, spread, peaks, is_fresh)
        tracks["misses"] += 1
        tracks["sightings"] *= 1 - 1 / _MEMORY
        tracks["standing"] *= _FADE

        seen, found = tracks[which], peaks[peak]
        _correct(seen, spread[which], found)
        weight = is_fresh[peak] * np.minimum(odds / _FULL_ODDS, 1)
        links = Links(np.full(len(peaks), UNLINKED), np.zeros(len(peaks)))
        links.tracks[peak] = seen["id"]
        links.evidence[peak] = _weigh(seen, found, weight, clip_length)
        tracks[which] = seen

        (unclaimed,) = np.nonzero(is_fresh & (links.tracks == UNLINKED))
        started = self._start(peaks[unclaimed], camera_speed)
        links.tracks[unclaimed] = started["id"]
        if clip_length < 3:
            np.maximum(links.evidence, peaks[:, SCORE], out=links.evidence)
        patience = np.minimum(tracks["sightings"] + 0.5, _LONGEST_UNPROVEN_COAST)
        patience[tracks["standing"] >= _ESTABLISHED] = _LONGEST_COAST
        alive = tracks[tracks["misses"] <= patience]
        self.tracks = np.empty(len(alive) + len(started), _TRACK)
        self.tracks[: len(alive)], self.tracks[len(alive) :] = alive, started
        return links

    def skip(self) -> None:
        """Let a repeated frame pass. Targets may have moved on behind it, or may not."""
        self._n_skipped += 1

    def _start(self, peaks: np.ndarray, camera_speed: float) -> np.ndarray:
        tracks = np.zeros(len(peaks), _TRACK)
        tracks["id"] = np.arange(self._n_started, self._n_started + len(peaks))
        self._n_started += len(peaks)
        tracks["position"] = tracks["wake"] = peaks[:, POSITION]
        tracks["size"] = np.maximum(peaks[:, WIDTH], peaks[:, HEIGHT])
        tracks["amplitude"], tracks["level"] = peaks[:, AMPLITUDE], peaks[:, SCORE]
        tracks["sightings"], tracks["doubt"] = 1, peaks[:, SUSPECT]
        # The camera may be following the target, which then crosses the scene at its speed.
        speed = (peaks[:, SCORE] / 2).clip(*_FIRST_SPEED)
        tracks["covariance"][:, 0] = _WOBBLE**2
        tracks["covariance"][:, 2] = speed**2 + camera_speed**2
        return tracks


def _predict(tracks: np.ndarray, step: tuple[float, float], camera_speed: float) -> np.ndarray:
    """A Kalman filter's step. Return the variance, along each axis, of where the peak will be."""
    velocity = tracks["velocity"]
    tracks["position"] += velocity + step
    tracks["wake"] += step
    of_position, between, of_velocity = tracks["covariance"].T
    of_position += 2 * between + of_velocity + (_WOBBLE**2 + (_ALIGNMENT_ERROR * camera_speed) ** 2)
    between += of_velocity
    of_velocity += _ACCELERATION**2 + _TURN**2 * (velocity[:, 0] ** 2 + velocity[:, 1] ** 2)
    return of_position + _WOBBLE**2 + (_CENTRE_ERROR * tracks["size"]) ** 2


def _pair(
    tracks: np.ndarray, spread: np.ndarray, peaks: np.ndarray, is_fresh: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Indices of tracks and their peaks, and the log-odds that each pair is no coincidence."""
    limits = np.minimum(_GATE**2 * spread, _WIDEST_GATE**2)
    (which, peak), distance = _within(tracks["position"], limits, peaks[:, POSITION])
    spread, level, standing = spread[which], tracks["level"][which], tracks["standing"][which]
    score = peaks[peak, SCORE]
    ratio = peaks[peak, AMPLITUDE] / tracks["amplitude"][which]
    change = np.abs(np.log(np.maximum(ratio, 1e-9)))

    fit = -distance / (2 * spread) - np.log(spread * (2 * np.pi / _PIXELS_PER_PEAK))
    odds = fit + _TAIL * np.log(np.maximum(np.minimum(score, level), FAINTEST) / _TYPICAL_PEAK)
    moves_on = is_fresh[peak] & (odds > _LEAST_ODDS) & (score > _FAINTER * level)
    # A target that stops fades from the temporal evidence, but still looks as it did.
    hovers = (standing >= _ESTABLISHED) & (distance < _HOVER_DISTANCE**2)
    (allowed,) = np.nonzero(
        (moves_on & (change < np.log(_AMPLITUDE_CHANGE)))
        | (hovers & (change < np.log(_HOVER_AMPLITUDE_CHANGE)))
    )
    strength = np.maximum(score, 1) * np.maximum(standing, _BASELINE)
    merit = fit + 3 * (np.log(strength) - change - peaks[peak, SUSPECT])
    order = allowed[np.argsort(-merit[allowed], kind="stable")]
    taken = np.zeros((2, max(len(tracks), len(peaks))), np.uint8)
    best = order[: pairing.claim(which, peak, order, taken)]
    return which[best], peak[best], np.maximum(odds[best], 0)


def _within(
    centres: np.ndarray, limits: np.ndarray, points: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    room = 8 * len(centres)
    while True:
        pairs, distances = np.empty((2, room), np.intp), np.empty(room)
        count = pairing.within(centres, limits, points, pairs, distances)
        if count <= room:
            return pairs[:, :count], distances[:count]
        room = count


def _correct(tracks: np.ndarray, spread: np.ndarray, peaks: np.ndarray) -> None:
    surprise = peaks[:, POSITION] - tracks["position"]
    of_position, between, of_velocity = tracks["covariance"].T
    trust, velocity_gain = of_position / spread, between / spread
    tracks["position"] += trust[:, None] * surprise
    tracks["velocity"] += velocity_gain[:, None] * surprise
    of_velocity -= velocity_gain * between
    tracks["covariance"][:, :2] *= 1 - trust[:, None]
    tracks["wake"] += (tracks["position"] - tracks["wake"]) / _MEMORY
    tracks["amplitude"] += 0.3 * (peaks[:, AMPLITUDE] - tracks["amplitude"])
    tracks["size"] += 0.3 * (np.maximum(peaks[:, WIDTH], peaks[:, HEIGHT]) - tracks["size"])
    tracks["misses"] = 0


def _weigh(
    tracks: np.ndarray, peaks: np.ndarray, weight: np.ndarray, clip_length: int
) -> np.ndarray:
    """Evidence grows as the root of the number of independent looks, as a mean's precision does.

    Noise is new in each frame, but clutter only where the target has moved on.
    """
    sightings, level, doubt = tracks["sightings"], tracks["level"], tracks["doubt"]
    sightings += weight
    level += (peaks[:, SCORE] - level) / sightings.clip(1, _LEVEL_MEMORY)
    doubt += (peaks[:, SUSPECT] - doubt) / sightings.clip(1, _MEMORY)
    places = np.hypot(*(tracks["position"] - tracks["wake"]).T) / _PLACE
    further = np.maximum(sightings - 1, 0)
    looks = 1 + np.minimum(places + peaks[:, NOISE_SHARE] ** 2 * further, further)
    needed = max(min(_LEAST_SIGHTINGS, 0.75 * clip_length) - 1, 1)
    evidence = (_BASELINE + (level - _BASELINE) * np.sqrt(looks)) * np.minimum(further / needed, 1)
    evidence *= doubt < _MOST_DOUBT
    standing = tracks["standing"]
    np.maximum(standing, evidence * np.minimum((looks - 1) / _PROVING_LOOKS, 1), out=standing)
    return np.maximum(evidence, standing)

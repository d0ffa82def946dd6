"""Folders of masks, one image for each frame."""

import os
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._errors import InputError, InputWarning
from .._records import LABEL
from ._listing import images_in
from ._output import Writer
from ._pairing import UNPAIRED, pair_names, require_every_frame, require_frame_size
from ._source import FrameSource

MAX_TARGETS_IN_MASK = 100_000
_MAKER = "Software", "fasttensor"


def read_masks(folder: str | os.PathLike[str], source: FrameSource) -> np.ndarray:
    """Read the mask of each of the source's frames, as a bool (n_frames, height, width) array.

    Masks are paired with frames by name and cut to the source's region. Any pixel that is not
    black is a target. A missing, damaged or wrongly sized mask raises InputError.
    """
    masks = (mask for _, mask in _paired_masks(Path(folder), source))
    return np.fromiter(masks, np.dtype((bool, source.frame_shape)))


def labels_from_masks(folder: Path, source: FrameSource | None) -> np.ndarray:
    """One label for each 8-connected blob: its centroid and the size of its bounding box."""
    from scipy import ndimage

    from .._matching import EIGHT_CONNECTED, as_labels

    tables = [np.empty(0, LABEL)]
    for number, mask in _paired_masks(folder, source):
        if ndimage.label(mask, EIGHT_CONNECTED)[1] > MAX_TARGETS_IN_MASK:
            raise InputError(
                f"{folder}: the mask of frame {number} exceeds the limit of "
                f"{MAX_TARGETS_IN_MASK:,} targets; check that these are masks"
            )
        tables.append(as_labels(mask))
        tables[-1]["frame"] = number
    labels = np.concatenate(tables)
    for axis, offset in zip("xy", source.origin if source else (0, 0), strict=True):
        labels[axis] += offset
    return labels


def _paired_masks(folder: Path, source: FrameSource | None) -> Iterator[tuple[int, np.ndarray]]:
    if not folder.exists():
        raise InputError(f"{folder}: no such folder; check the name")
    paths = images_in(folder, "masks") if folder.is_dir() else [folder]
    numbers = pair_names(folder, [path.name for path in paths], source)
    if source is not None:
        require_every_frame(folder, numbers, source, "mask")
        _check_spare(paths, numbers, source)
    for index in np.argsort(numbers):
        number = int(numbers[index])
        if source is None:
            yield number, _read_mask(paths[index])
        elif number in source._numbers:
            mask = _read_mask(paths[index])
            require_frame_size(paths[index], mask.shape, source)
            yield number, mask[source._window]


def _check_spare(paths: list[Path], numbers: np.ndarray, source: FrameSource) -> None:
    """A mask without a frame means a lost frame, unless the clip is an excerpt."""
    spare = np.flatnonzero(numbers == UNPAIRED)
    if not spare.size:
        return
    chosen = [index for index, n in enumerate(numbers.tolist()) if n in source._numbers]
    within = spare[(min(chosen) < spare) & (spare < max(chosen))]
    if within.size:
        raise InputError(f"{paths[within[0]]}: has no frame; restore the frame or remove the mask")
    warnings.warn(
        f"{paths[spare[0]]}: has no frame and is left out ({spare.size} such masks)",
        InputWarning,
        stacklevel=2,
    )


def _read_mask(path: Path) -> np.ndarray:
    from ._images import read_image

    pixels = np.atleast_3d(read_image(path, colour=True))
    level = pixels[..., : 3 if pixels.shape[2] >= 3 else 1].max(axis=2)
    # JPEG rings round every edge.
    return level > (level.max() // 2 if path.suffix.lower() in (".jpg", ".jpeg") else 0)


def is_our_mask(path: Path) -> bool:
    """Whether `MaskWriter` saved this file, which it signs just after the PNG's header."""
    with path.open("rb") as file:
        return "\0".join(_MAKER).encode() in file.read(128)


class MaskWriter(Writer):
    """Saves a black and white PNG of the whole frame, named so that `read_masks` pairs it."""

    def __init__(self, folder: Path, source: FrameSource) -> None:
        if any(folder.resolve() == home.resolve() for home in {p.parent for p in source.paths}):
            raise InputError(f"{folder}: holds the input; choose another folder for the masks")
        stems = [path.stem for path in source.paths]
        self._named = source.frame_name(0) is not None and len(set(stems)) == len(stems)
        self._folder, self._source = folder, source
        folder.mkdir(parents=True, exist_ok=True)

    def write(self, position: int, mask: np.ndarray) -> None:
        """Save the mask, of the source's `frame_shape`, of the frame at `position`."""
        from PIL import Image, PngImagePlugin

        source, number = self._source, self._source.frame_number(position)
        whole = np.zeros(source._reader.shape, np.uint8)
        whole[source._window] = np.where(mask, 255, 0)
        stem = source.paths[number].stem if self._named else f"{number:06d}"
        signature = PngImagePlugin.PngInfo()
        signature.add_text(*_MAKER)
        Image.fromarray(whole).save(
            self._folder / f"{stem}.png", compress_level=1, pnginfo=signature
        )

    def close(self) -> None:
        """Each mask is a complete file already."""

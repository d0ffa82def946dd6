"""Stacks of float32 frames, written one at a time. They are readable after every frame."""

import struct
from pathlib import Path

import numpy as np

from .._errors import InputError
from ._output import AppendedFile, Writer

_NPY_HEADER_BYTES = 128
_CLASSIC_TIFF_BYTES = 2**32 - 2**26
_TIFF_PAGE_BYTES = 1024


def open_stack(
    path: Path, frame_shape: tuple[int, int], n_frames: int | None = None
) -> "NpyWriter | TiffWriter":
    """A writer for .npy or .tif. `n_frames`, if known, only lets a small TIFF avoid BigTIFF."""
    if path.suffix.lower() == ".npy":
        return NpyWriter(path, frame_shape)
    if path.suffix.lower() in (".tif", ".tiff"):
        return TiffWriter(path, frame_shape, n_frames)
    raise InputError(f"{path}: a stack is saved as .tif or .npy; change the suffix")


def _as_float32(frame: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    if frame.shape != shape:
        raise ValueError(f"a frame of {frame.shape} does not fit a stack of {shape}")
    return np.ascontiguousarray(frame, "<f4")


class NpyWriter(AppendedFile):
    def __init__(self, path: Path, frame_shape: tuple[int, int]) -> None:
        super().__init__(path)
        self._shape, self._count = (int(frame_shape[0]), int(frame_shape[1])), 0
        self._append(self._header())

    def write(self, frame: np.ndarray) -> None:
        self._append(_as_float32(frame, self._shape).tobytes())
        self._count += 1
        self._file.seek(0)
        self._file.write(self._header())
        self._file.seek(self.size)

    def _header(self) -> bytes:
        """Of a fixed length, so that the count can grow in place."""
        fields = {"descr": "<f4", "fortran_order": False, "shape": (self._count, *self._shape)}
        length = _NPY_HEADER_BYTES - 10
        text = repr(fields).ljust(length - 1) + "\n"
        return b"\x93NUMPY\x01\x00" + struct.pack("<H", length) + text.encode()


class TiffWriter(Writer):
    def __init__(self, path: Path, frame_shape: tuple[int, int], n_frames: int | None) -> None:
        import tifffile

        self._shape = frame_shape
        page = 4 * frame_shape[0] * frame_shape[1] + _TIFF_PAGE_BYTES
        big = n_frames is None or n_frames * page > _CLASSIC_TIFF_BYTES
        self._tiff = tifffile.TiffWriter(path, bigtiff=big)

    def write(self, frame: np.ndarray) -> None:
        # Without tifffile's own metadata, every reader sees the pages as one stack.
        self._tiff.write(_as_float32(frame, self._shape), photometric="minisblack", metadata=None)
        self._tiff.filehandle.flush()

    def close(self) -> None:
        self._tiff.close()

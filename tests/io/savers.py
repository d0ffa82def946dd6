"""Save a clip the ways that cameras and other programs do."""

import av
import h5py
import numpy as np
import pytest
import scipy.io
import tifffile
from PIL import Image

from fasttensor import InputError


def make_clip(dtype=np.uint16, n=7, height=18, width=26):
    """Not square, so that swapped axes show."""
    low, high = (0, 256) if dtype == np.uint8 else (7000, 7200)
    return np.random.default_rng(0).integers(low, high, (n, height, width)).astype(dtype)


def refused(match, call, *args, **options):
    with pytest.raises(InputError, match=match) as caught:
        call(*args, **options)
    assert "\n" not in str(caught.value)


def save_images(folder, clip, name="{}.png", first=0):
    folder.mkdir(parents=True, exist_ok=True)
    for number, frame in enumerate(clip, first):
        Image.fromarray(frame).save(folder / name.format(number))
    return folder


def save_video(path, clip, codec="ffv1", pix_fmt=None, options=None, muxer=None, stamps=None):
    given = "rgb24" if clip.ndim == 4 else "gray" if clip.dtype == np.uint8 else "gray16le"
    with av.open(str(path), "w", options=muxer or {}) as container:
        stream = container.add_stream(codec, 25, options=options or {})
        stream.height, stream.width = clip.shape[1:3]
        stream.pix_fmt = pix_fmt or given
        for number, pixels in enumerate(clip):
            frame = av.VideoFrame.from_ndarray(pixels, given)
            frame.pts = number if stamps is None else stamps[number]
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def save_tiff(path, clip, **options):
    tifffile.imwrite(path, clip, photometric="minisblack", **options)
    return path


def save_appended_tiff(path, clip):
    for frame in clip:
        tifffile.imwrite(path, frame, append=True)
    return path


def save_npy(path, clip):
    np.save(path, clip)
    return path


def save_npz(path, clip):
    np.savez_compressed(path, fps=25, times=np.arange(9), clip=clip)
    return path


def save_mat(path, clip):
    scipy.io.savemat(path, {"note": "sky", "gain": np.eye(3), "D": np.moveaxis(clip, 0, -1)})
    return path


def save_mat73(path, clip):
    with h5py.File(path, "w", userblock_size=512) as file:
        dataset = file.create_dataset("D", data=clip.transpose(0, 2, 1), compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_(clip.dtype.name)
        file.create_dataset("note", data=np.ones((4, 2, 2), "u2")).attrs["MATLAB_class"] = b"char"
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


LOSSLESS = {
    "png": lambda home, clip: save_images(home / "a", clip),
    "pgm": lambda home, clip: save_images(home / "a", clip, "{}.pgm"),
    "tiff files": lambda home, clip: save_images(home / "a", clip, "{:03d}.TIF"),
    "tiff": lambda home, clip: save_tiff(home / "a.tif", clip),
    "tiff lzw": lambda home, clip: save_tiff(home / "a.tif", clip, compression="lzw"),
    "tiff big-endian": lambda home, clip: save_tiff(home / "a.tif", clip, byteorder=">"),
    "bigtiff": lambda home, clip: save_tiff(home / "a.tif", clip, bigtiff=True),
    "tiff one page": lambda home, clip: save_tiff(home / "a.tif", clip, truncate=True),
    "imagej": lambda home, clip: save_tiff(home / "a.tif", clip, imagej=True, truncate=True),
    "tiff appended": lambda home, clip: save_appended_tiff(home / "a.tiff", clip),
    "mkv": lambda home, clip: save_video(home / "a.mkv", clip),
    "avi": lambda home, clip: save_video(home / "a.avi", clip),
    "mp4": lambda home, clip: save_video(home / "a.mp4", clip),
    "npy": lambda home, clip: save_npy(home / "a.npy", clip),
    "npy fortran": lambda home, clip: save_npy(home / "a.npy", np.asfortranarray(clip)),
    "npy big-endian": lambda home, clip: save_npy(
        home / "a.npy", clip.astype(clip.dtype.newbyteorder(">"))
    ),
    "npz": lambda home, clip: save_npz(home / "a.npz", clip),
    "mat": lambda home, clip: save_mat(home / "a.mat", clip),
    "mat 7.3": lambda home, clip: save_mat73(home / "a.mat", clip),
}

"""TIFF images, through tifffile."""

import io
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .text import Source

SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
SEVERAL_FRAMES = "it has several frames; save one, or the volume as .npy"

# The values of the tag PhotometricInterpretation that need no conversion.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_FIRST_TRANSPOSED = 5  # of the values of the tag Orientation


class Tiff(NamedTuple):
    """Upright samples, in their stored type, in which a larger one is brighter.

    ``white`` is 1 for floats and for integers that are signed or have over 16 bits.
    """

    samples: NDArray[Any]
    white: int
    has_extra_channels: bool


def read_tiff(path: Source, most_pixels: int) -> Tiff | None:
    """None if it takes Pillow: for a palette, another colour space, or a codec that is missing."""
    import tifffile

    try:
        return _read(tifffile, path, most_pixels)
    except tifffile.TiffFileError as error:  # which early versions do not derive from ValueError
        raise ValueError(str(error)) from None


def _read(tifffile: Any, path: Source, most_pixels: int) -> Tiff | None:
    with tifffile.TiffFile(path) as file:
        frames = [page for page in file.pages if not getattr(page, "is_reduced", False)]
        page = file.pages.first
        if len(frames) > 1 or page.imagedepth > 1 or file.series[0].size > page.size:
            raise ValueError(SEVERAL_FRAMES)
        if page.imagelength * page.imagewidth > most_pixels:
            raise ValueError(f"images are limited to {most_pixels:,} pixels")
        if page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB):
            return None
        try:
            stored = page.asarray()
        except (ValueError, ImportError, NotImplementedError) as error:
            if isinstance(error, ValueError) and "imagecodecs" not in str(error):
                raise
            return None
        if "S" in page.axes:
            stored = np.moveaxis(stored, page.axes.index("S"), -1)
        channels = stored.reshape(page.imagelength, page.imagewidth, -1)
        is_scaled = channels.dtype.kind in "ub" and page.bitspersample <= 16
        white = 2**page.bitspersample - 1 if is_scaled else 1
        samples = channels[..., :3] if page.photometric == _RGB else channels[..., 0]
        if page.photometric == _WHITE_IS_ZERO and is_scaled:
            samples = white - samples.astype(np.uint16)
        orientation = int(page.tags.valueof("Orientation", 1))
        return Tiff(_upright(samples, orientation), white, samples.size < channels.size)


def _upright(samples: NDArray[Any], orientation: int) -> NDArray[Any]:
    """Each four values of the tag put the first sample at the four corners, clockwise."""
    if orientation >= _FIRST_TRANSPOSED:
        samples = samples.swapaxes(0, 1)
    corner = (orientation - 1) % 4
    return samples[:: -1 if corner in (2, 3) else 1, :: -1 if corner in (1, 2) else 1]


def tiff_bytes(samples: NDArray[Any]) -> bytes:
    import tifffile

    buffer = io.BytesIO()
    tifffile.imwrite(buffer, samples, photometric="rgb" if samples.ndim == 3 else "minisblack")
    return buffer.getvalue()

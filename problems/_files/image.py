"""Images, through Pillow and tifffile."""

import io
import struct
import zlib
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from .. import _checks
from .._types import Floats
from .reading import Reading, announce, counted
from .text import Source, fail
from .tiff import SEVERAL_FRAMES, SIGNATURES, Tiff, read_tiff, tiff_bytes

if TYPE_CHECKING:
    from PIL.Image import Image

# Pixels of 8 or 16 bits, scaled to run from 0 to 1; or unscaled, in single or double precision.
Depth = Literal["uint8", "uint16", "float32", "float64"]

_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".pgm", ".ppm", ".webp")
_FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP"]
_LOSSY_FORMATS = ("JPEG", "WEBP", "GIF")  # the last has 256 colours
_WHITE = {"uint8": 2**8 - 1, "uint16": 2**16 - 1, "float32": 1, "float64": 1}
_MAX_PIXELS = _checks.MAX_ELEMENTS // 3  # a colour pixel is three elements
_EXACT_IN_FLOAT32 = ("float16", "float32", "int8", "int16")
_PHOTOMETRIC_TAG = 262
# What the two libraries raise on a file that is damaged.
_DAMAGE = (OSError, ValueError, SyntaxError, LookupError, TypeError, struct.error, zlib.error)


def is_image(path: Source) -> bool:
    return Path(path).suffix.lower() in _SUFFIXES


def read_image(path: Source, *, quiet: bool = False) -> Floats:
    """Read an image, turned upright, and say on standard error what was read.

    Parameters
    ----------
    path : str or path-like
        A PNG, JPEG, TIFF, BMP, GIF, PPM or WebP file with one frame.
    quiet : bool, default False
        Print nothing.

    Returns
    -------
    ndarray of shape (height, width) or (height, width, 3)
        From 0 for black to 1 for white. Floats, and integers that are signed or have over 16 bits,
        are kept as they are.

    Raises
    ------
    InputError
        If the file cannot be read as an image.
    """
    pixels, _ = load_image(path, _checks.flag(quiet, "quiet"))
    return pixels


def load_image(path: Source, quiet: bool) -> tuple[Floats, Depth]:
    """Read an image's pixels, and the depth at which `image_bytes` would lose nothing more."""
    from PIL import Image

    reading = Reading(str(path), "TIFF image")
    try:
        with Path(path).open("rb") as file:
            is_tiff = file.read(len(SIGNATURES[0])) in SIGNATURES
        tiff = read_tiff(path, _MAX_PIXELS) if is_tiff else None
        pixels, depth = _from_tiff(tiff, reading) if tiff else _from_pillow(path, reading)
    except (*_DAMAGE, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise fail(path, None, f"cannot read it as an image: {cause}") from None
    height, width = pixels.shape[:2]
    colour = "colour" if pixels.ndim == 3 else "grey"
    scaling = "" if _WHITE[depth] == 1 else ", scaled to run from 0 to 1"
    reading.found = f"{width:,} x {height:,} {colour} pixels{scaling}"
    announce(reading, None, quiet)
    return pixels, depth


def _from_tiff(tiff: Tiff, reading: Reading) -> tuple[Floats, Depth]:
    if tiff.has_extra_channels:
        reading.notes.append("its transparency is not used, nor any further channel")
    depth: Depth = "uint16" if tiff.white > _WHITE["uint8"] else "uint8"
    if tiff.samples.dtype.kind not in "ub" or tiff.samples.dtype.itemsize > 2:
        depth = "float32" if tiff.samples.dtype.name in _EXACT_IN_FLOAT32 else "float64"
    return _checks.array(tiff.samples, "the image") / tiff.white, depth


def _from_pillow(path: Source, reading: Reading) -> tuple[Floats, Depth]:
    from PIL import Image, ImageOps

    with Image.open(path, formats=_FORMATS) as opened:
        _require_one_frame_that_fits(opened)
        reading.format = f"{opened.format} image"
        # Pillow inverts a TIFF in which white is 0 only up to 8 bits.
        is_inverted = getattr(opened, "tag_v2", {}).get(_PHOTOMETRIC_TAG) == 0
        upright = ImageOps.exif_transpose(opened)
        if upright.has_transparency_data:
            reading.notes.append("its transparency is not used")
        depth = _depth(upright.mode, opened.format)
        stored = _grey_or_rgb(upright) if depth == "uint8" else upright
        pixels = _checks.array(stored, "the image") / _WHITE[depth]
    return 1 - pixels if is_inverted and depth == "uint16" else pixels, depth


def written_depth(suffix: str, depth: Depth, is_colour: bool) -> Depth:
    """The depth of the input if the suffix's format has it, and else 8 bits."""
    suffix = suffix.lower()
    is_kept = suffix in (".tif", ".tiff") or (suffix, depth, is_colour) == (".png", "uint16", False)
    return depth if is_kept else "uint8"


def count_clipped(pixels: Floats, depth: Depth) -> int:
    """How many values lie beyond what the depth holds, by more than it would round them."""
    if _WHITE[depth] == 1:
        return 0
    return int(np.count_nonzero(np.abs(pixels - 1 / 2) > (1 + 1 / _WHITE[depth]) / 2))


def image_bytes(pixels: Floats, suffix: str, depth: Depth) -> tuple[bytes, str]:
    """Encode an image at its `written_depth`, and say what that cost the values."""
    from PIL import Image

    file_format = Image.registered_extensions()[suffix.lower()]
    depth = written_depth(suffix, depth, pixels.ndim == 3)
    white = _WHITE[depth]
    stored = (pixels if white == 1 else np.round(np.clip(pixels, 0, 1) * white)).astype(depth)
    losses = ["exact" if depth == "float64" else f"rounded to {8 * stored.itemsize} bits"]
    if clipped := count_clipped(pixels, depth):
        losses.append(f"{counted(clipped, 'value')} clipped to the range from 0 to 1")
    if file_format in _LOSSY_FORMATS:
        losses.append(f"compressed with the losses of {file_format}")
    if file_format == "TIFF":
        return tiff_bytes(stored), ", ".join(losses)
    buffer = io.BytesIO()
    Image.fromarray(stored).save(buffer, file_format)
    return buffer.getvalue(), ", ".join(losses)


def _require_one_frame_that_fits(image: "Image") -> None:
    if image.width * image.height > _MAX_PIXELS:
        raise ValueError(f"images are limited to {_MAX_PIXELS:,} pixels")
    # MPO is a camera's JPEG, whose first frame is the photograph.
    if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
        raise ValueError(SEVERAL_FRAMES)


def _depth(pillow_mode: str, file_format: str | None) -> Depth:
    """Pillow's mode "I" holds 32 bits from TIFF, and else 16."""
    if pillow_mode == "F":
        return "float32"
    if pillow_mode == "I" and file_format == "TIFF":
        return "float64"
    return "uint16" if pillow_mode.startswith("I") else "uint8"


def _grey_or_rgb(image: "Image") -> NDArray[np.uint8]:
    """Convert to 8 bits, in one channel if the mode or the palette is grey, and else in three."""
    colours = np.asarray(image.convert("RGB"))
    has_grey_palette = image.mode == "P" and not np.ptp(colours, axis=2).any()
    if image.mode in ("1", "L", "LA") or has_grey_palette:
        return colours[..., 0]
    return colours

"""Images, through Pillow."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks
from .._types import Floats
from .reading import Reading, announce
from .text import Source, fail

IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".gif", ".pgm", ".ppm", ".webp")
_FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP"]


def is_image(path: Source) -> bool:
    return Path(path).suffix.lower() in IMAGE_SUFFIXES


def read_image(path: Source, *, quiet: bool = False) -> Floats:
    """Read an image, upright, and say on standard error what was read.

    Returns
    -------
    ndarray of shape (height, width) or (height, width, 3)
        From 0 for black to 1 for white. Pixels of 32 bits are kept as they are.
    """
    return load_image(path, quiet)[0]


def load_image(path: Source, quiet: bool) -> tuple[Floats, str]:
    """And its kind of pixel, for `image_bytes`."""
    from PIL import Image, ImageOps

    try:
        with Image.open(path, formats=_FORMATS) as opened:
            if opened.width * opened.height > _checks.MAX_ELEMENTS // 3:
                raise ValueError(f"images are limited to {_checks.MAX_ELEMENTS // 3:,} pixels")
            if getattr(opened, "n_frames", 1) > 1 and opened.format != "MPO":
                raise ValueError("it has several frames; save one, or the volume as .npy")
            reading = Reading(str(path), f"{opened.format} image")
            image: Any = ImageOps.exif_transpose(opened)
            if image.has_transparency_data:
                reading.notes.append("its transparency is not used")
            raw = image.mode == "F" or (image.mode, opened.format) == ("I", "TIFF")
            kind = "F" if raw else "I;16" if image.mode[0] == "I" else "L"
            if kind == "L":
                colours = np.asarray(image.convert("RGB"))
                grey = image.mode in ("1", "L", "LA") or (
                    image.mode == "P" and not np.ptp(colours, axis=2).any()
                )
                image = colours[..., 0] if grey else colours
            pixels = _checks.array(image, "the image") / {"F": 1, "I;16": 65535, "L": 255}[kind]
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError) as error:
        cause = getattr(error, "strerror", None) or error
        raise fail(path, None, f"cannot read it as an image: {cause}") from None
    colour = "colour" if pixels.ndim == 3 else "grey"
    scale = "" if kind == "F" else ", scaled to run from 0 to 1"
    reading.found = f"{pixels.shape[1]:,} x {pixels.shape[0]:,} {colour} pixels{scale}"
    announce(reading, None, quiet)
    return pixels, kind


def image_bytes(pixels: Floats, suffix: str, kind: str) -> bytes:
    """With the input's depth where the format has it, and else with 8 bits."""
    from PIL import Image

    name = Image.registered_extensions()[suffix.lower()]
    if kind == "F" and name == "TIFF":
        stored: Any = pixels.astype(np.float32)
    else:
        depth = np.uint16 if kind == "I;16" and name in ("PNG", "TIFF") else np.uint8
        stored = np.round(np.clip(pixels, 0, 1) * np.iinfo(depth).max).astype(depth)
    buffer = io.BytesIO()
    Image.fromarray(stored).save(buffer, name)
    return buffer.getvalue()

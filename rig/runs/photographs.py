"""Reads photographs and logos, and shrinks and cleans them for a report."""

import io
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import InputError, os_reason
from daq.messages import Text

if TYPE_CHECKING:
    from PIL.Image import Image

MOST_PHOTOGRAPHS = 24
MAX_BYTES = 25_000_000
MAX_PIXELS = 80_000_000
MAX_CAPTION = 300
_FORMATS = ["JPEG", "PNG", "WEBP", "TIFF", "BMP"]
_PHOTOGRAPH_PIXELS, _LOGO_PIXELS = 1600, 600  # on the longer side: 240 to the inch across a page


@dataclass(frozen=True)
class Photograph:
    jpeg: bytes
    caption: str


def read_photograph(path: Path, caption: str = "") -> Photograph:
    if len(caption) > MAX_CAPTION:
        raise InputError(
            Text("a caption can have at most {most} characters", most=MAX_CAPTION), source=path
        )
    return Photograph(_encode(_open_image(path, _PHOTOGRAPH_PIXELS), "JPEG"), caption)


def read_logo(path: Path) -> bytes:
    """Reads a logo, and returns it as a PNG."""
    return _encode(_open_image(path, _LOGO_PIXELS), "PNG")


def _open_image(path: Path, longest: int) -> "Image":
    """Opens an image: upright, shrunk, on white, and without EXIF data such as its location."""
    from PIL import Image, ImageOps

    too_many = Text(
        "more than the {most} megapixels that a picture can have", most=MAX_PIXELS // 10**6
    )
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                Text("larger than the {most} MB a picture can be", most=MAX_BYTES // 10**6),
                source=path,
            )
        with warnings.catch_warnings(action="ignore"), Image.open(path, formats=_FORMATS) as file:
            if file.width * file.height > MAX_PIXELS:
                raise InputError(too_many, source=path)
            file.thumbnail((longest, longest))
            upright = ImageOps.exif_transpose(file).convert("RGBA")
    except InputError:
        raise
    except Image.DecompressionBombError:
        raise InputError(too_many, source=path) from None
    except (OSError, ValueError, SyntaxError) as error:
        cause = Text("not a whole picture; save it as JPEG or PNG")
        if isinstance(error, OSError) and error.strerror:
            cause = os_reason(error)
        raise InputError(cause, source=path) from None
    paper = Image.new("RGB", upright.size, "white")
    paper.paste(upright, mask=upright)
    return paper


def _encode(picture: "Image", form: str) -> bytes:
    buffer = io.BytesIO()
    picture.save(buffer, form, quality=80, optimize=True)
    return buffer.getvalue()

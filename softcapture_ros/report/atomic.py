"""Writing a file so that an interruption leaves the old one or the new one, never half."""

from __future__ import annotations

import contextlib
import os
from pathlib import Path

from softcapture_ros.errors import SoftCaptureError


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, with its line ends as they are. Raises SoftCaptureError."""
    path = Path(path)
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
    try:
        draft.write_bytes(text.encode("utf-8", "replace"))
        draft.replace(path)
    except OSError as error:
        raise SoftCaptureError(f"{path}: cannot be written: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def make_folder(path: Path) -> None:
    """Make a folder for output, and fail now if nothing could be written in it later."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SoftCaptureError(f"{path}: cannot be made a folder: {error.strerror}") from None
    if not os.access(path, os.W_OK | os.X_OK):
        raise SoftCaptureError(f"{path}: the folder is not writable")

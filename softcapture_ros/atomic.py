"""Writing a file so that an interruption leaves the old one or the new one, never half."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

from softcapture_ros.errors import WriteError


@contextlib.contextmanager
def writing(name: str | os.PathLike[str]) -> Iterator[None]:
    """Turn an OSError into a WriteError with the file's name, which a failed write lacks."""
    try:
        yield
    except BrokenPipeError:  # the reader has gone, which is no failure to report
        raise
    except OSError as error:
        raise WriteError(f"{name}: cannot be written: {error.strerror or error}") from None


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text, with its line ends as they are. Raises WriteError."""
    path = Path(path)
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")
    try:
        with writing(path):
            draft.write_bytes(text.encode("utf-8", "replace"))
            draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def make_folder(path: Path) -> None:
    """Make a folder for output, and fail now if nothing could be written in it later."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WriteError(f"{path}: cannot be made a folder: {error.strerror}") from None
    if not os.access(path, os.W_OK | os.X_OK):
        raise WriteError(f"{path}: the folder is not writable")

"""zstd within a limit, since a small file can expand to more than the machine has."""

from __future__ import annotations

import importlib
import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_ANY_FILE, _RATIO = 32_000_000, 1000  # bytes, and times its size: a flight shrinks by under 50
_BLOCK = 1 << 20


class TooLargeError(ValueError):
    """A file has expanded past its limit."""


class Unpacker:
    """Counts all that comes out of one file."""

    def __init__(self, file: Path) -> None:
        self._limit = self._left = _ANY_FILE + _RATIO * file.stat().st_size

    def blocks(self, packed: Path | bytes) -> Iterator[bytes]:
        """Yield what a file or a part of it holds. Raises TooLargeError."""
        with zstd().open(io.BytesIO(packed) if isinstance(packed, bytes) else packed) as stream:
            while block := stream.read1(_BLOCK):
                self._left -= len(block)
                if self._left < 0:
                    raise TooLargeError(f"it expands past the limit of {self._limit:,} bytes")
                yield block


def zstd() -> Any:
    """Return the module that rosbags uses too."""
    home = "compression" if sys.version_info >= (3, 14) else "backports"
    return importlib.import_module(f"{home}.zstd")

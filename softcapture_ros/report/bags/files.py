"""Serialised messages from any rosbag2 recording, one that was never closed included."""

from __future__ import annotations

import contextlib
import re
import struct
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.report.bags.contents import need_rosbags
from softcapture_ros.report.bags.writer import MCAP_ENDING, MCAP_MAGIC

_SUFFIXES = (".mcap", ".db3")
_RECORD = struct.Struct("<BQ")  # opcode and length
_DATA_END = 0x0F


class BagFiles:
    """The files of one recording, open until `stack` closes."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        """`path` is a bag's folder or one of its files. Raises SoftCaptureError."""
        need_rosbags()
        from rosbags.rosbag2 import Reader

        if not path.exists():
            raise SoftCaptureError("no such recording")
        path = path.parent if path.name == "metadata.yaml" else path
        self.unfinished = path.is_dir() and not (path / "metadata.yaml").exists()
        sources = [path]
        if self.unfinished:
            sources = sorted((f for f in path.iterdir() if f.suffix in _SUFFIXES), key=_number)
        if not sources or (path.is_file() and path.suffix not in _SUFFIXES):
            raise SoftCaptureError("not a recording: that is a rosbag2 folder, .mcap or .db3 file")
        self._readers = []
        with _damage_reported():
            for source in sources:
                whole = source
                if source.is_file() and source.suffix == ".mcap" and _is_cut_short(source):
                    self.unfinished = True
                    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="softcapture-"))
                    whole = Path(folder, "whole.mcap")
                    if not _copy_whole_records(source, whole):
                        continue
                self._readers.append(stack.enter_context(Reader(whole)))
        self.connections = {c.topic: c for reader in self._readers for c in reader.connections}

    def messages(self, topics: Collection[str]) -> Iterator[tuple[Any, int, bytes]]:
        """Yield each message's connection, time of arrival in ns, and bytes."""
        with _damage_reported():
            for reader in self._readers:
                if not (wanted := [c for c in reader.connections if c.topic in topics]):
                    continue
                # Without an index, rosbags' usual way refuses messages that are out of order.
                unindexed = getattr(reader.storage, "chunks", None) == []
                yield from (reader.storage.messages_scan if unindexed else reader.messages)(wanted)


@contextlib.contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # noqa: BLE001  (each storage and codec has errors of its own)
        raise SoftCaptureError(f"cannot be read as a recording: {error}") from None


def _number(file: Path) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d+", file.stem)]


def _is_cut_short(file: Path) -> bool:
    size = file.stat().st_size
    with file.open("rb") as stream:
        begins = MCAP_MAGIC.startswith(stream.read(len(MCAP_MAGIC)))
        stream.seek(max(size - len(MCAP_MAGIC), len(MCAP_MAGIC)))
        return begins and stream.read() != MCAP_MAGIC


def _copy_whole_records(source: Path, copy: Path) -> bool:
    """Copy an MCAP file as far as its records are whole, and end it. Return whether any were."""
    size, count = source.stat().st_size, 0
    with source.open("rb") as old, copy.open("wb") as new:
        new.write(old.read(len(MCAP_MAGIC)))
        while len(start := old.read(_RECORD.size)) == _RECORD.size:
            opcode, length = _RECORD.unpack(start)
            if opcode in (0, _DATA_END) or old.tell() + length > size:
                break
            new.write(start + old.read(length))
            count += 1
        new.write(MCAP_ENDING)
    return count > 0

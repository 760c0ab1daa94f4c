"""An MCAP file, which may have been cut short."""

from __future__ import annotations

import contextlib
import itertools
import mmap
import struct
from collections.abc import Collection, Iterator
from pathlib import Path

from softcapture_ros.report.bags.storage import Connection, Storage
from softcapture_ros.report.bags.storage.unpacking import Unpacker, zstd
from softcapture_ros.report.bags.writer import MCAP_ENDING, MCAP_MAGIC

_RECORD = struct.Struct("<BQ")  # opcode and length
_CHUNK, _DATA_END = 0x06, 0x0F
_CODEC, _ZSTD = (
    slice(37, 45),
    b"\x04\0\0\0zstd",
)  # in a chunk's record; a length and the data follow
_BLOCK = 4096  # a power cut leaves blocks of zeros where data was yet to be written


def open_mcap(file: Path, scratch: Path, stack: contextlib.ExitStack) -> Storage:
    """Open it until `stack` closes, by way of a mended copy in `scratch` if it needs one."""
    from rosbags.rosbag2 import Reader

    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[: len(MCAP_MAGIC)] != MCAP_MAGIC:
            raise ValueError("it does not begin as an MCAP file does")
        _check_chunks(data, Unpacker(file))
        if not (closed := data[-len(MCAP_MAGIC) :] == MCAP_MAGIC):
            file = scratch / "whole.mcap"
            with file.open("wb") as copy:
                copy.writelines(itertools.chain([MCAP_MAGIC], _whole_records(data), [MCAP_ENDING]))
    reader = stack.enter_context(Reader(file))
    ours = {
        each.id: Connection(
            each.topic, each.msgtype, each.msgdef.data * (each.msgdef.format.name == "MSG")
        )
        for each in reader.connections
    }

    def messages(topics: Collection[str]) -> Iterator[tuple[Connection, int, bytes]]:
        if wanted := [each for each in reader.connections if each.topic in topics]:
            # Without an index, rosbags' usual way refuses messages that are out of order.
            read = reader.messages if reader.storage.chunks else reader.storage.messages_scan
            yield from ((ours[each.id], arrival, data) for each, arrival, data in read(wanted))

    return Storage(list(ours.values()), messages, closed)


def _check_chunks(data: mmap.mmap, unpacker: Unpacker) -> None:
    """Raise TooLargeError now, since rosbags unpacks a chunk whole. It finds any damage itself."""
    for record in _whole_records(data):
        if record[0] == _CHUNK and record[_CODEC] == _ZSTD:
            with contextlib.suppress(zstd().ZstdError, EOFError):
                for _ in unpacker.blocks(record[_CODEC.stop + 8 :]):
                    pass


def _whole_records(data: mmap.mmap) -> Iterator[bytes]:
    start, size = len(MCAP_MAGIC), len(data)
    while size >= _BLOCK and not any(data[size - _BLOCK : size]):
        size -= _BLOCK
    while size < len(data) and size and not data[size - 1]:
        size -= 1
    while start + _RECORD.size <= size:
        opcode, length = _RECORD.unpack_from(data, start)
        if opcode in (0, _DATA_END) or (end := start + _RECORD.size + length) > size:
            return
        yield data[start:end]
        start = end

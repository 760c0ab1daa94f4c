"""A .db3 file with its write-ahead log, less any pages that are lost."""

from __future__ import annotations

import contextlib
import os
import shutil
import sqlite3
import struct
from collections.abc import Collection, Iterator
from pathlib import Path

from softcapture_ros.report.bags.storage import Connection, Storage

_HEADER = struct.Struct(">16sH10xI")  # magic, the size of a page, and the count of pages
_MOST_ROWS = 2**40


def open_sqlite(file: Path, scratch: Path, stack: contextlib.ExitStack) -> Storage:
    """Open it until `stack` closes. SQLite mends as it reads, so it gets a copy in `scratch`."""
    log = file.with_name(f"{file.name}-wal")
    with file.open("rb") as stream:
        magic, page, pages = _HEADER.unpack(stream.read(_HEADER.size).ljust(_HEADER.size))
    if magic != b"SQLite format 3\0":
        raise ValueError("it does not begin as an SQLite file does")
    page, size = 65536 if page == 1 else page, file.stat().st_size
    address = f"{file.absolute().as_uri()}?immutable=1"
    if not (closed := size >= page * pages and not (log.exists() and log.stat().st_size)):
        copy = Path(shutil.copyfile(file, scratch / "whole.db3"))
        os.truncate(copy, size - size % page)
        os.truncate(copy, max(size - size % page, page * pages))  # it refuses a file that is short
        if log.exists():
            shutil.copyfile(log, scratch / "whole.db3-wal")
        address = copy.as_uri()
    database = stack.enter_context(contextlib.closing(sqlite3.connect(address, uri=True)))
    definitions = {}
    with contextlib.suppress(sqlite3.DatabaseError):  # Humble has no such table
        definitions = dict(
            database.execute(
                "SELECT topic_type, encoded_message_definition FROM message_definitions "
                "WHERE encoding = 'ros2msg'"
            )
        )
    connections = {
        number: Connection(name, kind, definitions.get(kind, ""))
        for number, name, kind in database.execute("SELECT id, name, type FROM topics")
    }

    def messages(topics: Collection[str]) -> Iterator[tuple[Connection, int, bytes]]:
        wanted = [number for number, each in connections.items() if each.topic in topics]
        for number, arrival, data in _rows(database, wanted) if wanted else ():
            yield connections[number], arrival, data

    return Storage(list(connections.values()), messages, closed)


def _rows(database: sqlite3.Connection, topics: list[int]) -> Iterator[tuple[int, int, bytes]]:
    """Yield the messages as they were written, and step ever further over a page that is lost."""
    query = (
        "SELECT id, topic_id, timestamp, data FROM messages "
        f"WHERE id >= ? AND topic_id IN ({', '.join('?' * len(topics))}) ORDER BY id"
    )
    last, step, damage = 0, 1, None
    while step < _MOST_ROWS:
        try:
            for number, topic, arrival, data in database.execute(query, [last + step, *topics]):
                last, step = number, 1
                yield topic, arrival, data
            break
        except sqlite3.DatabaseError as error:
            damage, step = error, step + 1 + step // 8
    if damage:
        raise damage

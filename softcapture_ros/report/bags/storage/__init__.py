"""One file of a recording, as far as it is whole: a module for each of rosbag2's storages."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple


class Connection(NamedTuple):
    """A recorded topic."""

    topic: str
    msgtype: str
    definition: str  # in the format of a .msg file, if the recording has it so


class Storage(NamedTuple):
    """`messages` takes topics, and raises at damage only after it has yielded all that it can."""

    connections: list[Connection]
    messages: Callable[[Collection[str]], Iterator[tuple[Connection, int, bytes]]]
    closed: bool  # the recorder finished the file

"""Writing a rosbag2 recording in MCAP, so that a kill loses only what came since a checkpoint."""

from __future__ import annotations

import contextlib
import os
import struct
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from softcapture_ros.atomic import writing
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.report.bags.contents import (
    HEADER_TOPIC,
    HEADER_TYPE,
    LATCHED,
    TOPICS,
    header_text,
    need_rosbags,
    typestore,
)
from softcapture_ros.scenario.parameters import Scenario

MCAP_MAGIC = b"\x89MCAP0\r\n"
# An MCAP file without an index ends with Data End, a Footer that points nowhere, and the magic.
MCAP_ENDING = struct.pack("<BQIBQQQI", 0x0F, 4, 0, 0x02, 20, 0, 0, 0) + MCAP_MAGIC
_BAG_VERSION = 8  # the older of the two that rosbags writes, so that more releases of ROS play it


def check_new_recording(path: Path) -> None:
    """Raise SoftCaptureError now, before a flight, if it could not be recorded in `path`."""
    need_rosbags()
    if os.path.lexists(path):
        raise SoftCaptureError(f"{path}: exists already, and a recording never replaces anything")
    parent = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
    if not parent.is_dir() or not os.access(parent, os.W_OK | os.X_OK):
        raise SoftCaptureError(f"{path}: cannot be made: {parent} is not a writable folder")


def _qos(topic: str) -> Any:
    """Return what `ros2 bag play` is to offer. Every kind of subscriber hears a reliable topic."""
    from rosbags import interfaces as ros

    never, durability = ros.QosTime(*divmod(2**63 - 1, 10**9)), ros.QosDurability
    return ros.Qos(
        history=ros.QosHistory.KEEP_LAST,
        depth=1 if topic == "guidance/plan" else 100,
        reliability=ros.QosReliability.RELIABLE,
        durability=durability.TRANSIENT_LOCAL if topic in LATCHED else durability.VOLATILE,
        deadline=never,
        lifespan=never,
        liveliness=ros.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=never,
        avoid_ros_namespace_conventions=False,
    )


class BagWriter:
    """Takes serialised messages. Times are in ns since the epoch.

    A write that fails raises WriteError, and ends the recording at its last checkpoint.
    """

    def __init__(
        self, path: Path, scenario: Scenario, topics: Mapping[str, str], namespace: str, now: int
    ) -> None:
        """Make the folder. `topics` maps the keys of TOPICS to their names on the wire."""
        check_new_recording(path)
        from rosbags import rosbag2

        self._path = path
        self._whole = 0  # bytes up to the ending of the last checkpoint
        try:
            self._writer = rosbag2.Writer(
                path, version=_BAG_VERSION, storage_plugin=rosbag2.StoragePlugin.MCAP
            )
            compression = rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD
            self._writer.set_compression(*compression)
            self._writer.open()
        except (OSError, rosbag2.WriterError) as error:
            cause = getattr(error, "strerror", None) or error
            raise SoftCaptureError(f"{path}: cannot be recorded in: {cause}") from None
        self._topics = {HEADER_TOPIC: f"{namespace.rstrip('/')}/{HEADER_TOPIC}", **topics}
        self._connections: dict[tuple[str, str], Any] = {}
        self._latest = now
        header = typestore().types[HEADER_TYPE](header_text(scenario, topics))
        self.write(HEADER_TOPIC, now, typestore().serialize_cdr(header, HEADER_TYPE))
        self.checkpoint()

    def write(self, topic: str, time: int, data: bytes, kind: str = "") -> None:
        """Add a message, of the topic's usual type unless `kind` is given.

        Its time is never before the last, as readers without an index need.
        """
        key = topic, kind or TOPICS.get(topic, HEADER_TYPE)
        if key not in self._connections:
            self._connections[key] = self._writer.add_connection(
                self._topics[topic],
                key[1],
                typestore=typestore(),
                offered_qos_profiles=[_qos(topic)],
            )
        self._latest = max(self._latest, time)
        with self._falling_back():
            self._writer.write(self._connections[key], self._latest, data)

    def checkpoint(self) -> None:
        """Leave a whole MCAP file on disk. The next chunk overwrites its ending."""
        storage = self._writer.storage  # rosbags has no flush, hence its narrow pin
        with self._falling_back():
            if storage.chunk.bio.tell():
                storage.close_chunk()
            storage.bio.write(MCAP_ENDING)
            storage.bio.flush()
            self._whole = storage.bio.seek(-len(MCAP_ENDING), os.SEEK_CUR)

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        self.checkpoint()
        with self._falling_back():
            self._writer.close()

    @contextlib.contextmanager
    def _falling_back(self) -> Iterator[None]:
        storage = self._writer.storage
        with writing(self._path):
            try:
                yield
            except OSError:
                with contextlib.suppress(OSError):  # it tries the failed write again
                    storage.bio.close()
                with contextlib.suppress(OSError):  # the first error is the one to report
                    self._return_to_checkpoint(storage.path)
                raise

    def _return_to_checkpoint(self, file: Path) -> None:
        """Put the last ending back, which needs no new room, so that any reader takes the file."""
        (self._path / "metadata.yaml").unlink(missing_ok=True)
        if not self._whole:  # an empty folder would only be in the way of the next try
            file.unlink()
            self._path.rmdir()
            return
        with file.open("r+b") as stream:
            stream.truncate(self._whole + len(MCAP_ENDING))
            stream.seek(self._whole)
            stream.write(MCAP_ENDING)

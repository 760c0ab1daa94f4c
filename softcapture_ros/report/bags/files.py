"""Serialised messages from any rosbag2 recording: all that is whole, whatever its metadata says."""

from __future__ import annotations

import contextlib
import errno
import re
import tempfile
from collections.abc import Collection, Iterator
from pathlib import Path

from softcapture_ros.errors import SoftCaptureError, WriteError
from softcapture_ros.report.bags.contents import need_rosbags
from softcapture_ros.report.bags.storage import Connection, Storage
from softcapture_ros.report.bags.storage.mcap import open_mcap
from softcapture_ros.report.bags.storage.sqlite import open_sqlite
from softcapture_ros.report.bags.storage.unpacking import Unpacker

_OPENERS = {".mcap": open_mcap, ".db3": open_sqlite}
_ZSTD, _ZSTD_MAGIC = ".zstd", b"\x28\xb5\x2f\xfd"
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class BagFiles:
    """The files of one recording, open until `stack` closes."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        """`path` is a bag's folder or one of its files. Raises SoftCaptureError."""
        need_rosbags()
        if not path.exists():
            raise SoftCaptureError("no such recording")
        path = path.parent if path.name == "metadata.yaml" else path
        self._storages: dict[str, Storage] = {}
        self._damage: dict[str, str] = {}
        self._unpackers: dict[str, Unpacker] = {}
        for file in _storage_files(path):
            scratch = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="softcapture-")))
            with self._noting_damage(file.name):
                self._unpackers[file.name] = Unpacker(file)
                plain = self._unpacked(file, scratch) if file.suffix == _ZSTD else file
                self._storages[file.name] = _OPENERS[plain.suffix](plain, scratch, stack)
        if not self._storages:
            raise SoftCaptureError(f"cannot be read as a recording: {' '.join(self.damage)}")
        storages = self._storages.values()
        self.connections = {each.topic: each for file in storages for each in file.connections}
        # A recorder writes its metadata last.
        self.unfinished = not all(file.closed for file in storages) or (
            path.is_dir() and not (path / "metadata.yaml").exists()
        )

    @property
    def damage(self) -> list[str]:
        """A sentence for each file in which damage has been met so far."""
        return [f"{name} is damaged ({cause})." for name, cause in self._damage.items()]

    def messages(self, topics: Collection[str]) -> Iterator[tuple[Connection, int, bytes]]:
        """Yield each message's connection, time of arrival in ns, and bytes."""
        for name, storage in self._storages.items():
            with self._noting_damage(name):
                for connection, arrival, data in storage.messages(topics):
                    packed = data.startswith(_ZSTD_MAGIC)  # as no serialised message does
                    blocks = self._unpackers[name].blocks(data) if packed else [data]
                    yield connection, arrival, b"".join(blocks)

    @contextlib.contextmanager
    def _noting_damage(self, name: str) -> Iterator[None]:
        try:
            yield
        except WriteError:
            raise
        except Exception as error:  # noqa: BLE001  (each storage and codec has errors of its own)
            if isinstance(error, OSError) and error.errno in _NO_ROOM:  # the bag itself is sound
                raise WriteError(
                    f"a working copy of {name} cannot be written in {tempfile.gettempdir()}: "
                    f"{error.strerror}; set TMPDIR to a folder with room"
                ) from None
            self._damage.setdefault(name, str(error).rstrip("."))

    def _unpacked(self, file: Path, scratch: Path) -> Path:
        plain = scratch / f"unpacked{Path(file.stem).suffix}"
        with self._noting_damage(file.name), plain.open("wb") as new:
            new.writelines(self._unpackers[file.name].blocks(file))
        return plain


def _storage_files(path: Path) -> list[Path]:
    """Return the files in the order of their splits. Of one that is there twice, the plain one."""
    files: dict[str, Path] = {}
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if Path(name := file.name.removesuffix(_ZSTD)).suffix in _OPENERS and file.is_file():
            files.setdefault(name, file)
    if not files:
        raise SoftCaptureError("not a recording: that is a rosbag2 folder, .mcap or .db3 file")
    return sorted(files.values(), key=lambda file: list(map(int, re.findall(r"\d+", file.name))))

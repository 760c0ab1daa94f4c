"""The finished cases of a campaign, on disk: a header, then a line of JSON for each."""

from __future__ import annotations

import contextlib
import dataclasses
import errno
import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

from softcapture_ros.atomic import writing
from softcapture_ros.errors import SoftCaptureError
from softcapture_ros.scenario.files import flatten
from softcapture_ros.scenario.parameters import Scenario
from softcapture_ros.sim.campaign.cases import RELEASE, Campaign, Case

FORMAT_VERSION = 1


class Journal:
    """Lines are only ever added, so a kill at any moment costs at most the line being written."""

    def __init__(self, file: BinaryIO, campaign: Campaign) -> None:
        self._file = file
        self.release = campaign.version  # that ran the cases
        self.cases: dict[int, Case] = {}
        file.seek(0)
        content = file.read()
        header = _line({"format_version": FORMAT_VERSION, "campaign": campaign.identity()})
        if header.startswith(content):  # new, or killed while the header was being written
            self._append(header[len(content) :])
            return
        first, *lines = content.split(b"\n")
        self.release = _check_header(first, campaign, file.name)
        for line in lines:
            with contextlib.suppress(ValueError, TypeError):  # a torn line's case is run again
                case = Case(**json.loads(line))
                self.cases[case.seed] = case
        if not content.endswith(b"\n"):
            self._append(b"\n")

    def add(self, case: Case) -> None:
        """Record a case, and return once it is on the disk."""
        self._append(_line(dataclasses.asdict(case)))
        self.cases[case.seed] = case

    def _append(self, data: bytes) -> None:
        with writing(self._file.name):
            while data:  # a disk that is nearly full takes a part
                data = data[self._file.write(data) :]
            os.fsync(self._file.fileno())


@contextlib.contextmanager
def open_journal(path: Path, campaign: Campaign) -> Iterator[Journal]:
    """Open or begin a campaign's journal. Raises SoftCaptureError if it is another's, or in use."""
    with writing(path):
        file = path.open("a+b", buffering=0)  # or closing would try a failed write again
    with file:
        _lock(file)
        yield Journal(file, campaign)


def check_journal(path: Path, campaign: Campaign) -> None:
    """Raise SoftCaptureError if there is a journal at `path` and it is another campaign's."""
    if path.exists():
        with path.open("rb") as file:
            _check_header(file.readline(), campaign, str(path))


def _line(value: Any) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode() + b"\n"


def _check_header(line: bytes, campaign: Campaign, path: str) -> str:
    """Return the release that wrote the header, if all else in it is this campaign's."""
    try:
        header = json.loads(line)
        if header["format_version"] > FORMAT_VERSION:
            raise SoftCaptureError(f"{path}: its format_version is newer than this release reads")
        # A parameter that its release did not have was at its default.
        theirs = flatten(Scenario()) | dict(header["campaign"])
        del theirs["name"]
        release = str(theirs.pop(RELEASE))
    except (ValueError, TypeError, KeyError):
        raise SoftCaptureError(f"{path}: not a campaign's journal; use another --out") from None
    ours = campaign.identity()
    del ours[RELEASE]
    for key in ours | theirs:
        if ours.get(key) != theirs.get(key):
            raise SoftCaptureError(
                f"{path}: belongs to a different campaign ({key} was {theirs.get(key)!s:.60}, "
                f"and is now {ours.get(key)!s:.60}); use another --out"
            )
    return release


def _lock(file: BinaryIO) -> None:
    """Hold the file until this process ends, however it ends. Workers do not inherit the lock."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # other errors mean a file system without locks
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise SoftCaptureError(f"{file.name}: another campaign is running here") from None

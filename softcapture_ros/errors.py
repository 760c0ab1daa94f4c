"""The exceptions that this package raises."""

from __future__ import annotations


class SoftCaptureError(Exception):
    """Base of every error raised on purpose. Its text is one line, written for the user."""


class ScenarioError(SoftCaptureError):
    """A scenario file or value that cannot be used. `key` is the dotted parameter, if any."""

    def __init__(self, message: str, key: str = "", value: object = None) -> None:
        super().__init__(message)
        self.key = key
        self.value = value


class NoPlanError(SoftCaptureError):
    """No checked plan was found. `limit` names the limit that binds, with its value and bound."""

    def __init__(
        self, message: str, limit: str = "", value: float | None = None, bound: float | None = None
    ) -> None:
        super().__init__(message)
        self.limit = limit
        self.value = value
        self.bound = bound


class WriteError(SoftCaptureError):
    """Output that could not be stored, as on a full disk. Its text names the path and the cause."""


def raise_if_interrupt(error: BaseException) -> None:
    """Let Ctrl-C and an exit through a handler of all else: Clarabel's panic is no `Exception`."""
    if isinstance(error, KeyboardInterrupt | SystemExit):
        raise error

"""The runtime's own errors, and how any error becomes a line for the user."""

from kupol.errors import InputError, KupolError

BUSY = "busy"
"""What a recognizer says when it pushes back. gRPC gives an oversized message the same code."""

MAX_REASON = 1000
"""Characters: a reason travels in gRPC's trailers, which hold 8 kB."""


class UnavailableError(KupolError):
    """Something that the work needs cannot be reached. It may be back later."""


class NotFoundError(InputError):
    """There is no such job, scan or file."""


class BusyError(KupolError):
    """A limit is reached. The same request may be taken later."""


class StoppedError(KupolError):
    """The work is no longer wanted here: its job was cancelled, or the process is ending."""


def one_line(text: str) -> str:
    """The text without line breaks, or anything else that would steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text).strip()


def reason_of(error: BaseException) -> str:
    text = str(error) if isinstance(error, KupolError) else f"{type(error).__name__}: {error}"
    return one_line(text)[:MAX_REASON]

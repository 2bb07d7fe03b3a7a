"""The user's side of a job: scans that must be readable, and results that arrive whole."""

from __future__ import annotations

import json
import stat
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING, Any

from kupol.errors import InputError, KupolError
from kupol.saving import publish

if TYPE_CHECKING:
    from kupol.jobs.client import Client
    from kupol.v1.jobs_pb2 import Job


def check_scans(scans: Sequence[Path]) -> None:
    if not scans:
        raise InputError("name at least one scan")
    seen = set()
    for path in scans:
        try:
            str(path.absolute()).encode()
            status = path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError(f"{path}: it is a folder; name the scans in it")
            if not stat.S_ISREG(status.st_mode):
                raise InputError(f"{path}: it is not a regular file")
            path.open("rb").close()
        except UnicodeError:
            raise InputError(f"{path}: its name is not UTF-8; rename it") from None
        except FileNotFoundError:
            raise InputError(f"{path}: no such file") from None
        except OSError as error:
            raise InputError(f"{path}: cannot read it: {error.strerror}") from None
        if not status.st_size:
            raise InputError(f"{path}: the file is empty")
        if path.resolve() in seen:
            raise InputError(f"{path}: it is named twice")
        seen.add(path.resolve())


def result_in(folder: Path) -> dict[str, Any]:
    """What a folder's `result.json` holds, unchecked; empty if it has none that can be read."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        return dict(json.loads((folder / "result.json").read_bytes()))
    return {}


def deliver(client: Client, job: Job, folder: Path, scans: Sequence[Path] = ()) -> None:
    """Put a finished job's files in a folder. None is replaced until all have arrived."""
    from kupol.runtime.states import files_in_order

    files, protected = files_in_order(job), {scan.resolve() for scan in scans}
    for file in files:
        name, target = PurePosixPath(file.name), folder / file.name
        if name.is_absolute() or ".." in name.parts or "\\" in file.name:
            raise KupolError(f"{client.server}: sent a file name that leads out of {folder}")
        if target.resolve() in protected:
            raise InputError(f"{target}: a result would replace this scan; choose another --out")
    publish({file.name: partial(client.fetch, job.id, file) for file in files}, folder)

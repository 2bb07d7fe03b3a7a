"""A buildings job's options, checked before any scan is read."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path

from kupol.errors import InputError
from kupol.export import check_formats
from kupol.jobs.files import check_scans
from kupol.model.options import ReadOptions
from kupol.model.town import BuildingsOptions
from kupol.scans.options import check_read_options

MAX_LIBRARY_BYTES = 200_000
"""A library travels in the job's spec, and a NATS message holds 1 MB."""


def buildings_options(
    read: ReadOptions, footprints: bool, library: Path | None, formats: Iterable[str]
) -> BuildingsOptions:
    check_read_options(read)
    text = ""
    if library:
        from kupol.components.library import load_library

        check_scans([library])
        if library.stat().st_size > MAX_LIBRARY_BYTES:
            raise InputError(f"{library}: a library may hold {MAX_LIBRARY_BYTES:,} bytes at most")
        text = library.read_text("utf-8-sig", errors="replace")
        load_library(text, str(library))
    return BuildingsOptions(read, footprints, text, tuple(sorted(check_formats(formats))))

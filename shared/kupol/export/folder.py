"""Puts files into a folder whole, or leaves the folder as it was."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path

from kupol.errors import InputError

Content = bytes | Callable[[Path], None]
"""A file's bytes, or for a large one a function that writes it to the path that it is given."""


def publish(files: Mapping[str, Content], folder: Path) -> list[Path]:
    """Write all the files aside, then move them into place in their order."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".kupol-", dir=folder) as aside:
            for name, content in files.items():
                if (folder / name).is_dir():
                    raise InputError(f"{folder / name}: cannot write it: it is a folder")
                if isinstance(content, bytes):
                    Path(aside, name).write_bytes(content)
                else:
                    content(Path(aside, name))
            return [Path(aside, name).replace(folder / name) for name in files]
    except OSError as error:
        raise InputError(f"{folder}: cannot write there: {error.strerror or error}") from error

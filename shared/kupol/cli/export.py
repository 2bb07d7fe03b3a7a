"""`kupol export`: another format from a stored result."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from kupol.cli.display import say
from kupol.cli.drawing import Drawing, with_drawing_options
from kupol.errors import InputError
from kupol.model.formats import CHURCH_FORMATS, FORMATS, NEED_THE_SCAN, check_formats

_CHOICES = ", ".join(name for name in FORMATS + CHURCH_FORMATS if name not in NEED_THE_SCAN)


def register(app: typer.Typer) -> None:
    app.command()(with_drawing_options(export))


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder that a job wrote.")],
    names: Annotated[
        list[str],
        typer.Option("--format", metavar="FORMAT", help=f"{_CHOICES}. Repeat it, or use commas."),
    ],
    drawing: Drawing,
) -> None:
    """Write another format from a stored result. The drawings' options default to the job's."""
    formats = check_formats(names)
    if not formats:
        raise InputError(f"--format: choose from {_CHOICES}")
    for name in (name for name in formats if name in NEED_THE_SCAN):
        raise InputError(f"--format {name} needs the scan: give it to the job itself")
    drawing()  # A slip is refused before the result is read.

    from kupol.export.later import later_files
    from kupol.export.result import reading_model
    from kupol.export.stored import drawing_from
    from kupol.saving import publish

    home = folder.parent if folder.is_file() else folder
    with reading_model(folder) as record:
        options = drawing(otherwise=drawing_from(record["options"]))
        files = later_files(record, home, formats, options, lambda text: say(f"warning: {text}"))
    for path in publish(files, home):
        print(path)

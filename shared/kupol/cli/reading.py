"""The options that say how to read scans, which every job and `check` take."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Annotated

import typer

from kupol.cli.option_groups import Command, with_group
from kupol.errors import InputError
from kupol.model.options import ReadOptions

Crs = Annotated[
    str | None, typer.Option(metavar="CODE", help="The scan's CRS, such as EPSG:32637.")
]
Unit = Annotated[
    str | None, typer.Option(metavar="NAME", help="The scan's unit: m, cm, mm, ft, us-ft or in.")
]
Up = Annotated[
    str,
    typer.Option(
        metavar="AXIS", help="What points up: an axis such as z, y or -y, or a direction X,Y,Z."
    ),
]
Columns = Annotated[
    str | None,
    typer.Option(
        metavar="X,Y,Z",
        help="The columns of a text table, counted from 1, as 3,2,4. "
        "In other formats, 2,1,3 swaps x and y.",
    ),
]
Scale = Annotated[
    float | None, typer.Option(metavar="METRES", help="The length of one unit of the scan.")
]
Distance = Annotated[
    str,
    typer.Option(
        metavar="X,Y,Z,X,Y,Z,METRES",
        help="Scale the scan by two of its points and their true distance.",
    ),
]
Register = Annotated[
    bool, typer.Option("--register", help="Align the survey's files and stations to one another.")
]
NoLevel = Annotated[
    bool, typer.Option("--no-level", help="Keep the scan's vertical, even if it seems wrong.")
]


def numbers(option: str, text: str, form: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", text.strip()) if word]
    except ValueError:
        raise InputError(f"{option} {text!r}: give numbers, as {form}") from None


def typed_read_options(
    crs: Crs = None,
    unit: Unit = None,
    up: Up = ReadOptions.up,
    columns: Columns = None,
    scale: Scale = None,
    distance: Distance = "",
    register: Register = False,
    no_level: NoLevel = False,
) -> ReadOptions:
    from kupol.scans.options import read_options

    known = numbers("--distance", distance, "X,Y,Z,X,Y,Z,METRES")
    return read_options(
        known,
        crs=crs,
        unit=unit,
        up=up,
        columns=columns,
        scale=scale,
        register=register,
        level=not no_level,
    )


def with_read_options(command: Command, without: Collection[str] = ()) -> Command:
    """The command with these options in the place of its parameter `read`, which they make."""
    return with_group(command, "read", typed_read_options, without)

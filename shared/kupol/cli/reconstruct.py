"""`kupol reconstruct`."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from kupol.cli.display import print_table
from kupol.cli.running import Columns, Crs, Each, Formats, Out, Scans, Server, Unit, Up, run_jobs
from kupol.errors import InputError

MAX_ROWS = 24
"""What fits a terminal. result.json and parts.csv have every part."""
SHOWN_MEASURES = 3


def register(app: typer.Typer) -> None:
    app.command()(reconstruct)


def reconstruct(
    scans: Scans,
    out: Out,
    region: Annotated[str, typer.Option(metavar="NAME", help="Where the church stands.")] = "",
    epoch: Annotated[str, typer.Option(metavar="NAME", help="When it was built.")] = "",
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="PART=FORM",
            help="What you know: main_dome=helmet, bell_tower=absent, "
            "main_dome.top_height_m=31.5. May be repeated.",
        ),
    ] = None,
    catalogue: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Your catalogue, for the built-in one.")
    ] = None,
    pick: Annotated[
        str,
        typer.Option(
            metavar="X,Y", help="Which building: a point in it, or a box X0,Y0,X1,Y1 around it."
        ),
    ] = "",
    crs: Crs = None,
    unit: Unit = None,
    up: Up = "z",
    columns: Columns = None,
    formats: Formats = None,
    each: Each = False,
    server: Server = None,
) -> None:
    """Reconstruct a church, whole or ruined, from a scan."""
    from kupol.jobs.options import church_options
    from kupol.model.options import ReadOptions

    read = ReadOptions(crs, unit, up, columns)
    options = church_options(
        read, _numbers(pick), region, epoch, settings or (), catalogue, formats or ()
    )
    run_jobs("reconstruct", options, scans, out, each, server, print_church)


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in re.split(r"[,;\s]+", text.strip()) if word]
    except ValueError:
        raise InputError(f"--pick {text!r}: give numbers, as X,Y or X0,Y0,X1,Y1") from None


def print_church(result: dict[str, Any]) -> None:
    parts = result["parts"]
    print(
        f"Construction: {result['construction']}. Altar azimuth: "
        f"{result['altar_azimuth_deg']:.0f} degrees. {len(parts)} parts."
    )
    # Where not all fit, the walled volumes and the domes say the most.
    minor = ("roof", "base", "drum", "cross")
    chosen = sorted(parts, key=lambda part: part["kind"] in minor)[:MAX_ROWS]
    rows = [
        (part["id"], part["form"], part["status"], f"{part['probability']:.2f}", _sizes(part))
        for part in parts
        if part in chosen
    ]
    print_table([("part", "form", "status", "probability", "metres"), *rows])
    if len(parts) > len(rows):
        print(f"and {len(parts) - len(rows)} more in parts.csv")


def _sizes(part: dict[str, Any]) -> str:
    lengths = [(name, value) for name, value in part["parameters"].items() if name.endswith("_m")]
    return ", ".join(
        f"{name.removesuffix('_m').replace('_', ' ')} {value:.2f}"
        for name, value in lengths[:SHOWN_MEASURES]
    )

"""`kupol reconstruct`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

import typer

from kupol.cli.display import print_some
from kupol.cli.drawing import Drawing, with_drawing_options
from kupol.cli.reading import numbers, with_read_options
from kupol.cli.running import ChurchFormats, Each, Out, Scans, Server, run_jobs
from kupol.model.options import ReadOptions

MAX_ROWS = 24
"""What fits a terminal. result.json and parts.csv have every part."""
SHOWN_MEASURES = 3


def register(app: typer.Typer) -> None:
    app.command()(with_drawing_options(with_read_options(reconstruct)))


def reconstruct(
    scans: Scans,
    out: Out,
    region: Annotated[str, typer.Option(metavar="NAME", help="Such as moscow or north.")] = "",
    epoch: Annotated[str, typer.Option(metavar="NAME", help="Such as baroque, or a year.")] = "",
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="PART=FORM",
            help="What you know: main_dome=helmet, bell_tower=absent, "
            "main_dome.top_height_m=31.5, domes=5, narthex.role=bell_tower, "
            "altar_azimuth_deg=90, construction=ship. Repeatable.",
        ),
    ] = None,
    sources: Annotated[
        list[str] | None,
        typer.Option(
            "--source",
            metavar="SETTING=TEXT",
            help="Where a setting comes from: 'main_dome=Archive, file 12'. Repeatable.",
        ),
    ] = None,
    photos: Annotated[
        list[Path] | None,
        typer.Option(
            "--photo",
            metavar="JSON",
            help="A picture from before the ruin, with its ties to the scan. Repeatable.",
        ),
    ] = None,
    catalogue: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Your own catalogue of churches.")
    ] = None,
    pick: Annotated[
        str,
        typer.Option(
            metavar="X,Y", help="Which building: a point in it, or a box X0,Y0,X1,Y1 around it."
        ),
    ] = "",
    *,
    read: ReadOptions,
    formats: ChurchFormats = None,
    drawing: Drawing,
    each: Each = False,
    server: Server = None,
) -> None:
    """Reconstruct a church, whole or ruined, from a scan."""
    from kupol.jobs.orders import order_church

    place = numbers("--pick", pick, "X,Y or X0,Y0,X1,Y1")
    order = order_church(
        read,
        place,
        region,
        epoch,
        settings or (),
        catalogue,
        formats or (),
        citations=sources or (),
        drawing=drawing(),
        photos=photos or (),
    )
    run_jobs(order, scans, out, each, server, print_church)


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
    print_some(("part", "form", "status", "probability", "metres"), rows, len(parts), "parts.csv")


def _sizes(part: dict[str, Any]) -> str:
    lengths = [(name, value) for name, value in part["parameters"].items() if name.endswith("_m")]
    return ", ".join(
        f"{name.removesuffix('_m').replace('_', ' ')} {value:.2f}"
        for name, value in lengths[:SHOWN_MEASURES]
    )

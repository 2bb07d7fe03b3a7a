"""`kupol up`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated

import typer

from kupol.errors import InputError

DEFAULT_ADDRESS = "127.0.0.1:7400"
MAX_REPLICAS = 64
"""Of one service on one machine. A larger number is a slip that would exhaust its memory."""


def register(app: typer.Typer) -> None:
    app.command()(up)


def up(
    data: Annotated[Path, typer.Option(metavar="DIR", help="Where jobs and results are kept.")],
    listen: Annotated[
        str, typer.Option(metavar="HOST:PORT", help="The front door's address.")
    ] = DEFAULT_ADDRESS,
    replicas: Annotated[
        list[str] | None,
        typer.Option(metavar="SERVICE=N", help="Run N of a service, not one. May be repeated."),
    ] = None,
    nats_port: Annotated[
        int, typer.Option(metavar="PORT", min=0, max=65535, help="NATS's port; 0 is any.")
    ] = 0,
    metrics_port: Annotated[
        int,
        typer.Option(
            metavar="PORT", min=0, max=65000, help="Serve metrics, a port a process from this up."
        ),
    ] = 0,
) -> None:
    """Run NATS and every service, and restart any that ends."""
    from kupol.runtime.logs import log_as_json
    from kupol.runtime.registry import check_name
    from kupol.runtime.supervisor import run_stack

    counts = {}
    for text in (item for given in replicas or () for item in given.split(",")):
        name, _, count = text.strip().partition("=")
        if not count.isdecimal() or int(count) > MAX_REPLICAS:
            raise InputError(f"--replicas {text!r}: write SERVICE=N, with N up to {MAX_REPLICAS}")
        check_name(name)
        counts[name] = int(count)
    log_as_json("up", os.environ.get("KUPOL_LOG_LEVEL", ""))
    run_stack(data, listen, counts, nats_port, metrics_port)

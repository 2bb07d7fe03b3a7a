"""`kupol serve`."""

from __future__ import annotations

import os
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(serve)


def serve(
    service: Annotated[str, typer.Argument(help="Such as ingest, automaton or dome.")],
) -> None:
    """Run one service, configured by KUPOL_* variables."""
    from kupol.runtime import logs, registry
    from kupol.runtime.serve import serve as run
    from kupol.runtime.settings import read_settings

    registry.check_name(service)
    logs.log_as_json(service, os.environ.get("KUPOL_LOG_LEVEL", ""))
    settings = read_settings()
    run(service, registry.load_service(service), settings)

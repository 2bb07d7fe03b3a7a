"""The entry point: gathers the subcommands, and turns errors into a line and an exit status."""

from __future__ import annotations

import os
import sys
from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from kupol.errors import InputError, KupolError

COMMANDS = ("reconstruct", "info", "export", "simulate", "canon", "up", "serve", "jobs")
"""Modules of this package, in the order of the help. None imports anything heavy at its top."""


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"kupol {version('kupol')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Measured, labelled, watertight models of Orthodox churches from laser scans."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in COMMANDS:
        if find_spec(f"kupol.cli.{name}"):
            import_module(f"kupol.cli.{name}").register(app)
    return app


def main() -> None:
    # The matrices are small: BLAS threads only take cores from the stages, and reorder sums.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    try:
        build_app()(prog_name="kupol")
    except KupolError as error:
        print(f"kupol: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)

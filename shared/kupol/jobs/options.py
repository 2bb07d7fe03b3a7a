"""Checks a church job's options, before any scan is read."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from pathlib import Path

from kupol.errors import InputError
from kupol.export import check_formats
from kupol.model.expert import parse_settings
from kupol.model.options import Options, ReadOptions
from kupol.scans.options import check_read_options


def church_options(
    read: ReadOptions,
    pick: Sequence[float],
    region: str,
    epoch: str,
    settings: Sequence[str],
    catalogue: Path | None,
    formats: Iterable[str],
) -> Options:
    """Options from a user's words, spelled so that the same wishes make the same job."""
    text = ""
    if catalogue:
        from kupol.canon.catalogue import read_catalogue_text

        text = read_catalogue_text(catalogue)
    options = Options(
        read=read,
        pick=tuple(pick),
        region=region,
        epoch=epoch,
        settings=dict(sorted(parse_settings(settings).items())),
        catalogue=text,
        formats=tuple(sorted(check_formats(formats))),
    )
    check_options(options)
    return options


def check_options(options: Options) -> None:
    if len(options.pick) not in (0, 2, 4) or not all(map(math.isfinite, options.pick)):
        raise InputError("--pick: give a point X,Y or a box X0,Y0,X1,Y1, in the scan's coordinates")
    check_read_options(options.read)
    check_formats(options.formats)
    parse_settings([f"{name}={value}" for name, value in options.settings.items()])
    if options.region or options.epoch or options.catalogue:
        from kupol.canon.net import check_context

        check_context(options)

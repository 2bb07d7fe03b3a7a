"""The options of a survey's drawings, which `reconstruct` and `export` share."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

from kupol.cli.option_groups import Command, with_group
from kupol.model.drawing_options import PAPERS_MM, DrawingOptions, drawing_options

Drawing = Callable[..., DrawingOptions]
"""Checks what was typed. What was not is the default, or as in its keyword `otherwise`."""


def _option(flag: str, metavar: str, words: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=words, rich_help_panel="Drawings as found")


DrawingScale = Annotated[str | None, _option("--drawing-scale", "1:N", "1:50 unless given.")]
Paper = Annotated[
    str | None, _option("--paper", "SIZE", f"{', '.join(PAPERS_MM)}; A1 unless given.")
]
Language = Annotated[
    str | None, _option("--language", "en|ru", "Of the drawings and the workbook.")
]
PlanAt = Annotated[
    list[float] | None,
    _option("--plan-at", "METRES", "Cut a plan this high above the lowest ground. Repeatable."),
]
Sections = Annotated[
    list[str] | None,
    _option(
        "--section",
        "LINE",
        "Cut along X0,Y0,X1,Y1, looking to its left; or along=METRES or across=METRES from the "
        "main space's middle. Repeatable.",
    ),
]
Title = Annotated[str | None, _option("--title", "TEXT", "The building's name on the sheets.")]
Author = Annotated[str | None, _option("--author", "TEXT", "Who signs the sheets.")]


def typed_drawing_options(
    drawing_scale: DrawingScale = None,
    paper: Paper = None,
    language: Language = None,
    plan_at: PlanAt = None,
    sections: Sections = None,
    title: Title = None,
    author: Author = None,
) -> Drawing:
    wishes = drawing_scale, paper, language, plan_at, sections, title, author
    return partial(drawing_options, *wishes)


def with_drawing_options(command: Command) -> Command:
    """The command with these options in the place of its parameter `drawing`, which they make."""
    return with_group(command, "drawing", typed_drawing_options)

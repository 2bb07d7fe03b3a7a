"""Options that several commands share are declared once, as the parameters of a function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import Any

Command = Callable[..., None]


def with_group(
    command: Command, parameter: str, group: Callable[..., object], without: Collection[str] = ()
) -> Command:
    """The command with the group's options in the place of `parameter`, which the group makes."""
    offered = inspect.signature(group, eval_str=True).parameters
    offered_names = [name for name in offered if name not in without]

    @wraps(command)
    def spelled_out(**given: Any) -> None:
        made = group(**{name: given.pop(name) for name in offered_names})
        command(**given, **{parameter: made})

    parameters = [
        one.replace(kind=one.KEYWORD_ONLY)
        for name, own in inspect.signature(command, eval_str=True).parameters.items()
        for one in (map(offered.__getitem__, offered_names) if name == parameter else [own])
    ]
    vars(spelled_out)["__signature__"] = inspect.Signature(parameters)
    spelled_out.__annotations__ = {one.name: one.annotation for one in parameters}
    return spelled_out

"""What a user may say about a church job."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """How to read scans. None means "as the file says".

    `columns` names a text table's x, y and z columns, counted from 1, such as `3,2,4`.
    """

    crs: str | None = None
    unit: str | None = None
    up: str = "z"
    columns: str | None = None


@dataclass(frozen=True)
class Options:
    """A church job's settings.

    Attributes:
        pick: which building to take, in the scan's coordinates: a point (x, y) in it, or a box
            (x0, y0, x1, y1) around it. Empty takes the largest.
        settings: the expert's word, as `PART=FORM`, `PART=absent` or `PART.DIMENSION=NUMBER`,
            keyed by what stands before the equals sign.
        catalogue: a user's catalogue as checked CSV text; empty for the built-in one.
        formats: files to write besides those that every job writes.
    """

    read: ReadOptions = field(default_factory=ReadOptions)
    pick: tuple[float, ...] = ()
    region: str = ""
    epoch: str = ""
    settings: dict[str, str] = field(default_factory=dict)
    catalogue: str = ""
    formats: tuple[str, ...] = ()

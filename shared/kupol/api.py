"""Each kind of job as one Python call.

The first arguments are a command's, and the keywords are its options. A call returns what
`result.json` holds, and keeps the files only if `out` names a folder for them. It raises InputError
if a file or an option is at fault, and KupolError if the job fails for another reason.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from kupol.jobs.files import check_scans, deliver, result_in
from kupol.model.options import ReadOptions
from kupol.saving import check_writable

if TYPE_CHECKING:
    from kupol.jobs.orders import Order

PathLike = str | os.PathLike[str]


def reconstruct(
    scans: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    region: str = "",
    epoch: str = "",
    settings: Mapping[str, str | float] | None = None,
    catalogue: PathLike | None = None,
    pick: Sequence[float] = (),
    crs: str | None = None,
    unit: str | None = None,
    up: str = "z",
    columns: str | None = None,
    formats: str | Iterable[str] = (),
    server: str | None = None,
) -> dict[str, Any]:
    """Reconstruct the church in a survey, as `kupol reconstruct` does, and return its result.

    `settings` is `--set`, as in `{"main_dome": "helmet"}`.
    """
    from kupol.jobs.orders import order_church

    read = ReadOptions(crs, unit, up, columns)
    order = order_church(read, pick, region, epoch, _words(settings), _path(catalogue), formats)
    return _run(order, scans, out, server)


def compare(
    model: PathLike,
    scans: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    register: bool = False,
    preset: str = "kupol",
    thresholds: Mapping[str, float] | None = None,
    crs: str | None = None,
    unit: str | None = None,
    up: str = "z",
    columns: str | None = None,
    server: str | None = None,
) -> dict[str, Any]:
    """Grade a model or an earlier scan against a scan, as `kupol compare` does."""
    from kupol.jobs.orders import order_comparison

    read = ReadOptions(crs, unit, up, columns)
    order = order_comparison(read, Path(model), _path(out), preset, _words(thresholds), register)
    return _run(order, scans, out, server)


def timber(
    scans: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    grade: str = "C24",
    joints: str | float = "rigid",
    supports: str = "pinned",
    support_at: Iterable[Sequence[float]] = (),
    crs: str | None = None,
    unit: str | None = None,
    up: str = "z",
    columns: str | None = None,
    formats: str | Iterable[str] = (),
    server: str | None = None,
) -> dict[str, Any]:
    """Find the beams and joints of a roof and solve its frame, as `kupol timber` does."""
    from kupol.jobs.orders import order_roof

    read = ReadOptions(crs, unit, up, columns)
    order = order_roof(read, grade, str(joints), supports, support_at, formats)
    return _run(order, scans, out, server)


def buildings(
    scans: PathLike | Iterable[PathLike],
    out: PathLike | None = None,
    *,
    footprints: PathLike | None = None,
    library: PathLike | None = None,
    crs: str | None = None,
    unit: str | None = None,
    up: str = "z",
    columns: str | None = None,
    formats: str | Iterable[str] = (),
    server: str | None = None,
) -> dict[str, Any]:
    """Model the ordinary buildings in a survey or a file of corners, as `kupol buildings` does."""
    from kupol.jobs.orders import order_buildings

    read = ReadOptions(crs, unit, up, columns)
    order = order_buildings(read, _path(footprints), _path(library), formats)
    return _run(order, scans, out, server)


def _path(path: PathLike | None) -> Path | None:
    return Path(path) if path else None


def _words(values: Mapping[str, object] | None) -> list[str]:
    return [f"{name}={value}" for name, value in (values or {}).items()]


def _run(
    order: Order, scans: PathLike | Iterable[PathLike], out: PathLike | None, server: str | None
) -> dict[str, Any]:
    # A BLAS must be loaded to be limited, and scipy brings its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    from kupol.jobs.stack import check_done, open_stack, spec_of

    paths = [Path(scans)] if isinstance(scans, str | os.PathLike) else [Path(s) for s in scans]
    check_scans(paths)
    paths = order.files(paths)
    with TemporaryDirectory(prefix="kupol-") as temporary:
        check_writable(folder := Path(temporary if out is None else out))
        # One thread, as in the command, so that both sum in the same order.
        with threadpool_limits(1, "blas"), open_stack(order.kind, paths, server) as client:
            job = client.follow(client.submit(spec_of(order.kind, order.options), paths).id)
            check_done(job)
            deliver(client, job, folder, paths)
        return result_in(folder)

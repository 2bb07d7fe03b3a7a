"""Each kind of job as one Python call."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from kupol.jobs.files import check_scans, deliver
from kupol.saving import check_writable

if TYPE_CHECKING:
    from kupol.model.church import Reconstruction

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
) -> Reconstruction:
    """Reconstruct the church in a scan, or in the several files of one survey.

    The keywords are the options of `kupol reconstruct`; `settings` is `--set`, as in
    `{"main_dome": "helmet"}`. The files are kept only if `out` names a folder for them.

    Raises:
        InputError: a scan or an option is at fault.
        KupolError: the job failed for another reason.
    """
    from kupol.export.stored import load_result
    from kupol.jobs.options import church_options
    from kupol.model.options import ReadOptions

    options = church_options(
        ReadOptions(crs, unit, up, columns),
        pick,
        region,
        epoch,
        [f"{name}={value}" for name, value in (settings or {}).items()],
        Path(catalogue) if catalogue else None,
        [formats] if isinstance(formats, str) else formats,
    )
    with TemporaryDirectory(prefix="kupol-") as temporary:
        folder = Path(temporary if out is None else out)
        _run("reconstruct", options, scans, folder, server)
        return load_result(folder)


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
    """Grade a model against a scan, or find what changed since an earlier scan.

    The keywords are the options of `kupol compare`. It returns what `result.json` holds, and keeps
    the files only if `out` names a folder for them. It raises as `reconstruct` does.
    """
    from kupol.jobs.comparing import CompareOptions, plan_comparison
    from kupol.model.options import ReadOptions

    asked = CompareOptions(ReadOptions(crs, unit, up, columns), preset=preset, register=register)
    words = [f"{name}={value}" for name, value in (thresholds or {}).items()]
    with TemporaryDirectory(prefix="kupol-") as temporary:
        folder = Path(temporary if out is None else out)
        options, references = plan_comparison(Path(model), folder, asked, words)
        _run("compare", options, scans, folder, server, references)
        return dict(json.loads((folder / "result.json").read_bytes()))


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
    server: str | None = None,
) -> dict[str, Any]:
    """Find the beams and joints of a timber roof, and solve its frame under its own weight.

    The keywords are the options of `kupol timber`. It returns what `result.json` holds, and keeps
    the files only if `out` names a folder for them. It raises as `reconstruct` does.
    """
    from kupol.model.options import ReadOptions
    from kupol.model.timber_options import TimberOptions

    places = tuple(float(number) for point in support_at for number in point)
    read = ReadOptions(crs, unit, up, columns)
    options = TimberOptions(read, grade.upper(), str(joints), supports, places)
    options.check()
    with TemporaryDirectory(prefix="kupol-") as temporary:
        folder = Path(temporary if out is None else out)
        _run("timber", options, scans, folder, server)
        return dict(json.loads((folder / "result.json").read_bytes()))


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
    """Model the ordinary buildings in a survey, or in a file of corners.

    The keywords are the options of `kupol buildings`. It returns what `result.json` holds, and
    keeps the files only if `out` names a folder for them. It raises as `reconstruct` does.
    """
    from kupol.jobs.building import buildings_options
    from kupol.model.options import ReadOptions

    options = buildings_options(
        ReadOptions(crs, unit, up, columns),
        bool(footprints),
        Path(library) if library else None,
        [formats] if isinstance(formats, str) else formats,
    )
    paths = [scans] if isinstance(scans, str | os.PathLike) else list(scans)
    with TemporaryDirectory(prefix="kupol-") as temporary:
        folder = Path(temporary if out is None else out)
        _run("buildings", options, [*paths, footprints] if footprints else paths, folder, server)
        return dict(json.loads((folder / "result.json").read_bytes()))


def _run(
    kind: str,
    options: object,
    scans: PathLike | Iterable[PathLike],
    folder: Path,
    server: str | None,
    references: Sequence[Path] = (),
) -> None:
    # A BLAS must be loaded to be limited, and scipy brings its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    from kupol.jobs.kinds import check_done, open_stack, spec_of

    paths = [Path(scans)] if isinstance(scans, str | os.PathLike) else [Path(s) for s in scans]
    check_scans(paths)
    paths = [*references, *paths]
    check_writable(folder)
    # One thread, as in the command, so that both sum in the same order.
    with threadpool_limits(1, "blas"), open_stack(kind, paths, server) as client:
        job = client.follow(client.submit(spec_of(kind, options), paths).id)
        check_done(job)
        deliver(client, job, folder, paths)

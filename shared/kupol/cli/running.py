"""What all job commands share: their common options, and running one job or a job a file."""

from __future__ import annotations

import os
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from kupol.cli.display import say, showing_activity, showing_progress
from kupol.errors import InputError, KupolError
from kupol.jobs.files import check_scans, deliver, result_in
from kupol.model.formats import CHURCH_FORMATS, FORMATS
from kupol.runtime.faults import UnavailableError
from kupol.saving import check_writable

if TYPE_CHECKING:
    from kupol.jobs.client import Client
    from kupol.jobs.orders import Order
    from kupol.v1.jobs_pb2 import Job

Scans = Annotated[
    list[Path],
    typer.Argument(metavar="SCAN", help="One survey: a file, or its stations or tiles."),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Each = Annotated[
    bool, typer.Option("--each", help="Make every file a job of its own, in DIR/<file stem>/.")
]
Server = Annotated[
    str | None,
    typer.Option(metavar="HOST:PORT", help="Send the job to a running stack."),
]
_MORE = f"Also write {', '.join(FORMATS)}"
_MORE_OF_A_CHURCH = f"{_MORE}, {', '.join(CHURCH_FORMATS)} (the whole set to hand in)"
Formats = Annotated[
    list[str] | None,
    typer.Option("--format", metavar="FORMAT", help=f"{_MORE}. Repeat it, or use commas."),
]
ChurchFormats = Annotated[
    list[str] | None,
    typer.Option(
        "--format", metavar="FORMAT", help=f"{_MORE_OF_A_CHURCH}. Repeat it, or use commas."
    ),
]

Summary = Callable[[dict[str, Any]], None]
"""Prints the gist of a `result.json`."""

AHEAD = 32
"""Jobs that `--each` keeps in a server's queue, for its replicas to share."""


def run_jobs(
    order: Order, scans: Sequence[Path], out: Path, each: bool, server: str | None, summary: Summary
) -> None:
    """With `each`, a file that fails is reported and costs the others nothing."""
    plan = _job_a_file(scans, out) if each else {}
    if not each:
        check_scans(scans)
    check_writable(out)
    if not server and (level := os.environ.get("KUPOL_LOG_LEVEL")):
        from kupol.runtime.logs import log_as_json

        log_as_json("local", level)

    from kupol.jobs.stack import open_stack
    from kupol.runtime import tracing

    with tracing.exporting("client"), open_stack(order.kind, order.files(scans), server) as client:
        if not each:
            with tracing.span("job"):
                job = _start(client, order, scans, bool(server))
                _finish(client, job, out, order.files(scans), summary)
        elif errors := _run_each(client, order, plan, bool(server), summary):
            bad_input = all(isinstance(error, InputError) for error in errors)
            worst = InputError if bad_input else KupolError
            raise worst(f"{len(errors)} of {len(plan)} jobs failed")


def _job_a_file(scans: Sequence[Path], out: Path) -> dict[Path, Path]:
    stems = Counter(scan.stem.casefold() for scan in scans)
    for scan in scans:
        if stems[scan.stem.casefold()] > 1:
            raise InputError(f"{scan}: --each would write it and another file to {out / scan.stem}")
        if scan.stem in ("", ".", ".."):
            raise InputError(f"{scan}: --each cannot name a folder after it")
    return {out / scan.stem: scan for scan in scans}


def _run_each(
    client: Client, order: Order, plan: dict[Path, Path], remote: bool, summary: Summary
) -> list[KupolError]:
    waiting, errors = deque(plan), []
    started: deque[tuple[Path, Job]] = deque()
    while waiting or started:
        try:
            if waiting and len(started) < (AHEAD if remote else 1):
                folder = waiting.popleft()
                check_scans([plan[folder]])
                started.append((folder, _start(client, order, [plan[folder]], remote)))
            else:
                folder, job = started.popleft()
                say(f"{plan[folder]}:")
                _finish(client, job, folder, order.files([plan[folder]]), summary)
        except UnavailableError:
            raise
        except KupolError as error:
            say(f"kupol: {error}")
            errors.append(error)
    return errors


def _start(client: Client, order: Order, scans: Sequence[Path], remote: bool) -> Job:
    from kupol.jobs.stack import spec_of

    spec, files = spec_of(order.kind, order.options), order.files(scans)
    if not remote:
        return client.submit(spec, files)
    with showing_activity(f"sending {scans[0].name} to {client.server}"):
        job = client.submit(spec, files)
    say(f"{scans[0].name} is job {job.id}")
    return job


def _finish(
    client: Client, job: Job, folder: Path, scans: Sequence[Path], summary: Summary
) -> None:
    job = follow(client, job.id)
    earlier = _listed_files(folder)
    deliver(client, job, folder, scans)
    result = result_in(folder)
    for warning in result["warnings"]:
        say(f"warning: {warning}")
    if stale := sorted(earlier - {file.name for file in job.files}):
        say(f"warning: these files in {folder} are of an earlier result: {', '.join(stale)}")
    summary(result)
    print(f"Results are in {folder}", flush=True)


def follow(client: Client, job_id: str) -> Job:
    """Show a job's progress until it is done, and raise if it ends otherwise."""
    from kupol.jobs.stack import check_done

    with showing_progress() as report:
        job = client.follow(job_id, report)
    check_done(job)
    return job


def _listed_files(folder: Path) -> set[str]:
    with suppress(OSError, ValueError, TypeError):
        return {name for name in result_in(folder).get("files", ()) if (folder / name).exists()}
    return set()

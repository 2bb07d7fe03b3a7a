"""`kupol jobs`."""

from __future__ import annotations

import json
from datetime import UTC
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from kupol.cli.display import print_table
from kupol.cli.running import Out, follow
from kupol.cli.up import DEFAULT_ADDRESS
from kupol.jobs.files import deliver
from kupol.saving import check_writable

if TYPE_CHECKING:
    from kupol.jobs.client import Client

Server = Annotated[
    str, typer.Option(metavar="HOST:PORT", envvar="KUPOL_SERVER", help="The running stack.")
]
JobId = Annotated[str, typer.Argument(metavar="JOB", help="The job's id.")]
State = StrEnum("State", ["queued", "running", "done", "failed", "cancelled"])


def register(app: typer.Typer) -> None:
    jobs = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    jobs.command("list")(list_jobs)
    for command in (watch, fetch, cancel, retry):
        jobs.command()(command)
    app.add_typer(jobs, name="jobs", help="List, watch, fetch, cancel and retry a stack's jobs.")


def _connect(server: str) -> Client:
    from kupol.jobs.client import Client

    return Client.connect(server)


def list_jobs(
    server: Server = DEFAULT_ADDRESS,
    state: Annotated[State | None, typer.Option(help="Only jobs in this state.")] = None,
    limit: Annotated[int, typer.Option(min=0, max=10**9, help="At most so many; 0 is all.")] = 50,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """List jobs, the newest first."""
    from kupol.runtime.states import state_name

    with _connect(server) as client:
        jobs = client.jobs(state or "", limit)
    columns = ("id", "state", "stage", "created", "name", "reason")
    rows = [
        (
            job.id,
            state_name(job),
            job.stage,
            job.created.ToDatetime(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
            job.spec.name,
            job.failure.reason,
        )
        for job in jobs
    ]
    if as_json:
        print(json.dumps([dict(zip(columns, row, strict=True)) for row in rows], indent=1))
    else:
        print_table([columns, *rows])


def watch(job: JobId, server: Server = DEFAULT_ADDRESS) -> None:
    """Follow a job to its end, and exit as it did."""
    with _connect(server) as client:
        follow(client, job)
    print(f"{job} is done")


def fetch(job: JobId, out: Out, server: Server = DEFAULT_ADDRESS) -> None:
    """Wait for a job, and download its results."""
    check_writable(out)
    with _connect(server) as client:
        deliver(client, follow(client, job), out)
    print(f"Results are in {out}")


def cancel(job: JobId, server: Server = DEFAULT_ADDRESS) -> None:
    """Stop a job."""
    with _connect(server) as client:
        client.cancel(job)
    print(f"{job} is cancelled")


def retry(job: JobId, server: Server = DEFAULT_ADDRESS) -> None:
    """Resume a failed or cancelled job where it stopped."""
    with _connect(server) as client:
        print(f"{job} resumes at {client.retry(job).stage}")

"""Starts a job for each message to `kupol.submit`."""

from __future__ import annotations

from google.protobuf import json_format
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg

from kupol.errors import InputError
from kupol.runtime.bus import SUBMIT
from kupol.runtime.faults import reason_of
from kupol.runtime.host import Host
from kupol.v1.events_pb2 import DeadLetter, JobEvent
from kupol.v1.jobs_pb2 import JobSpec
from kupol_ingest.frontdoor.admission import Admission
from kupol_ingest.frontdoor.chores import consume


async def take_submissions(host: Host, admission: Admission) -> None:
    async def take(message: Msg) -> None:
        number = message.metadata.sequence.stream
        mark = f"submission.{number}.{message.metadata.timestamp.timestamp()}"
        try:
            # A redelivery must not bring back a job that has failed in the meantime.
            first = message.metadata.num_delivered == 1
            job = await admission.admit(_parse(message.data), again=first)
        except InputError as error:
            letter = DeadLetter(reason=reason_of(error), submission=number)
            await host.bus.publish(f"kupol.dead.submission.{number}", letter, mark)
        else:
            event = JobEvent(job=job, submission=number)
            await host.bus.publish(f"kupol.events.accepted.{job.id}", event, mark)

    await consume(host, SUBMIT, "submit", "kupol.submit", take)


def _parse(data: bytes) -> JobSpec:
    try:
        # A binary JobSpec may begin with a line feed and a brace too, but never with a brace.
        if data.startswith(b"{"):
            return json_format.Parse(data, JobSpec())
        return JobSpec.FromString(data)
    except (DecodeError, json_format.ParseError, UnicodeDecodeError) as error:
        raise InputError(f"the message is not a JobSpec: {error}") from None

"""A service that fits the forms of one cell a call."""

from __future__ import annotations

import asyncio
import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass

import grpc

from kupol import wire
from kupol.errors import InputError
from kupol.model.cells import Answer, Request
from kupol.model.cloud import Cloud
from kupol.runtime import metrics, rpc, tracing
from kupol.runtime.faults import BUSY, BusyError
from kupol.runtime.host import Host
from kupol.runtime.logs import current_job
from kupol.runtime.reuse import cache_key
from kupol.runtime.threads import in_thread
from kupol.v1 import recognizer_pb2 as pb
from kupol.v1.recognizer_pb2_grpc import add_RecognizerServiceServicer_to_server

CALLS_PER_SLOT = 2
"""One at work and one waiting, so that a slot never idles. More are pushed back."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recognizer:
    """`recognize` runs in a thread, must not change the cloud, and must be repeatable.

    One that reads no odds is not told them, so its answers are kept across an expert's settings.
    """

    name: str
    kinds: Collection[str]
    recognize: Callable[[Cloud, Request], Answer]
    reads_odds: bool = True

    def attach(self, host: Host, server: grpc.aio.Server) -> tuple[str, ...]:
        add_RecognizerServiceServicer_to_server(_Servicer(self, host), server)
        return (pb.DESCRIPTOR.services_by_name["RecognizerService"].full_name,)


class _Servicer:
    def __init__(self, recognizer: Recognizer, host: Host) -> None:
        self._recognizer, self._host = recognizer, host
        self._slots = asyncio.Semaphore(host.settings.concurrency)
        self._calls: set[asyncio.Task[pb.RecognizeResponse]] = set()

    async def Describe(self, call: pb.DescribeRequest, _: rpc.Context) -> pb.DescribeResponse:
        return pb.DescribeResponse(
            name=self._recognizer.name,
            kinds=sorted(self._recognizer.kinds),
            slots=self._host.settings.concurrency,
        )

    async def Recognize(
        self, call: pb.RecognizeRequest, context: rpc.Context
    ) -> pb.RecognizeResponse:
        name = self._recognizer.name
        current_job.set(call.job_id)
        async with rpc.answering(f"recognizer {name}", context):
            if call.request.cell.kind not in self._recognizer.kinds:
                raise InputError(f"{name} does not recognize a {call.request.cell.kind!r}")
            if len(self._calls) >= CALLS_PER_SLOT * self._host.settings.concurrency:
                metrics.CELLS_REFUSED.labels(name).inc()
                raise BusyError(BUSY)
            work = asyncio.create_task(self._answer(call))
            self._calls.add(work)
            work.add_done_callback(self._calls.discard)
            # A caller that gives up does not free the slot: its thread is still at work.
            return await asyncio.shield(work)

    async def _answer(self, call: pb.RecognizeRequest) -> pb.RecognizeResponse:
        limit = self._host.settings.stage_timeout_s
        async with self._slots:
            work = in_thread(self._recall_or_fit, call)
            if not (await asyncio.wait([work], timeout=limit))[0]:
                self._host.retire(f"a fit has been stuck for {limit:g} s")
            return await work

    def _recall_or_fit(self, call: pb.RecognizeRequest) -> pb.RecognizeResponse:
        request = wire.from_message(Request, call.request)
        request = request if self._recognizer.reads_odds else request.without_odds()
        if not (cache := self._host.cache):
            return self._fit(call, request)
        key = cache_key(self._recognizer.name, call.cloud_sha256, wire.encode(request))
        if (kept := cache.get(key)) is not None:
            return pb.RecognizeResponse.FromString(kept)
        response = self._fit(call, request)
        cache.put(key, response.SerializeToString())
        return response

    def _fit(self, call: pb.RecognizeRequest, request: Request) -> pb.RecognizeResponse:
        name, cell = self._recognizer.name, call.request.cell
        cloud = self._host.records.load(Cloud, call.job_id, call.cloud_sha256)
        with tracing.span("compute", cell=cell.id), metrics.CELL_SECONDS.labels(name).time():
            answer = self._recognizer.recognize(cloud, request)
        metrics.CELLS.labels(name, cell.kind).inc()
        log.debug("answered", extra={"fields": {"cell": cell.id}})
        return pb.RecognizeResponse(answer=wire.to_message(answer))

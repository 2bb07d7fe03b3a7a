"""OpenTelemetry traces. Until an endpoint is configured, nothing is imported, recorded or sent."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

from kupol.runtime.logs import current_job

if TYPE_CHECKING:
    from opentelemetry.trace import Tracer

ENDPOINTS = ("OTEL_EXPORTER_OTLP_ENDPOINT", "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT")

_tracer: Tracer | None = None


@contextmanager
def exporting(service: str) -> Iterator[None]:
    """Send spans by OTLP over gRPC, if the standard variables say where."""
    global _tracer
    if not any(os.environ.get(name) for name in ENDPOINTS):
        yield
        return
    from opentelemetry.exporter.otlp.proto.grpc.trace_exporter import OTLPSpanExporter
    from opentelemetry.sdk.resources import Resource
    from opentelemetry.sdk.trace import TracerProvider
    from opentelemetry.sdk.trace.export import BatchSpanProcessor

    name = os.environ.get("OTEL_SERVICE_NAME", f"kupol-{service}")
    provider = TracerProvider(resource=Resource.create({"service.name": name}))
    provider.add_span_processor(BatchSpanProcessor(OTLPSpanExporter()))
    _tracer = provider.get_tracer("kupol")
    try:
        yield
    finally:
        _tracer = None
        provider.shutdown()


@contextmanager
def span(name: str, parent: Mapping[str, str] | None = None, **attributes: str) -> Iterator[None]:
    """A span under the current one, or under the one that another process's `headers` name."""
    if _tracer is None:
        yield
        return
    from opentelemetry.propagate import extract

    if job_id := current_job.get():
        attributes["job"] = job_id
    with _tracer.start_as_current_span(
        name,
        context=extract(parent) if parent else None,
        attributes={f"kupol.{key}": value for key, value in attributes.items()},
    ):
        yield


def headers() -> dict[str, str]:
    """What a message or a call must carry to continue the current trace."""
    carrier: dict[str, str] = {}
    if _tracer is not None:
        from opentelemetry.propagate import inject

        inject(carrier)
    return carrier

"""NATS, S3 and a trace collector, each on loopback."""

import os
import shutil
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import nats
from nats.js.errors import NotFoundError
from obstore.store import S3Store
from opentelemetry.proto.collector.trace.v1 import trace_service_pb2, trace_service_pb2_grpc

from kupol.runtime.children import Child, durable_store, free_ports, nats_command
from kupol.runtime.supervisor import Member
from kupol.runtime.threads import in_background
from stack.processes import eventually, http_get


def tool(name):
    return shutil.which(name, path=sysconfig.get_path("scripts"))


def nats_cluster(folder, size=3):
    """The nodes, not yet started, and their URLs."""
    ports = free_ports(2 * size)
    clients, routes = ports[:size], ports[size:]
    nodes = []
    for index in range(size):
        name = f"nats-{index}"
        cluster = {
            "name": "test",
            "listen": f"127.0.0.1:{routes[index]}",
            "no_advertise": True,
            "routes": [f"nats://127.0.0.1:{port}" for port in routes],
        }
        durable = durable_store(folder / name)
        command = nats_command(
            folder / name, clients[index], server_name=name, cluster=cluster, jetstream=durable
        )
        nodes.append(Member(name, command, log=folder / f"{name}.log"))
    return nodes, [f"nats://127.0.0.1:{port}" for port in clients]


def read_stream(urls, stream, **options):
    """Every stored message, as another program would see it."""

    async def read():
        client = await nats.connect(urls, max_reconnect_attempts=3, **options)
        try:
            js, messages = client.jetstream(), []
            state = (await js.stream_info(stream)).state
            for number in range(max(state.first_seq, 1), state.last_seq + 1):
                try:
                    messages.append(await js.get_msg(stream, number))
                except NotFoundError:
                    continue
            return messages
        finally:
            await client.close()

    return in_background(read()).result(120)


@contextmanager
def seaweed(folder):
    names = [
        f"{part}.port{end}" for part in ("s3", "master", "volume", "filer") for end in ("", ".grpc")
    ]
    ports = dict(zip(names, free_ports(len(names)), strict=True))
    address, master = (f"127.0.0.1:{ports[name]}" for name in ("s3.port", "master.port"))
    keys = {"AWS_ACCESS_KEY_ID": "kupol-test", "AWS_SECRET_ACCESS_KEY": "kupol-test-secret"}
    command = [
        *(tool("weed"), "server", "-s3", f"-dir={folder}"),
        # Without these two it binds an outside address and reports to its maker.
        *("-ip=127.0.0.1", "-master.telemetry=false"),
        *("-s3.port.iceberg=0", "-s3.port.lance=0", "-master.volumeSizeLimitMB=256"),
        *("-volume.max=32", "-volume.minFreeSpace=50MiB"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    server = Child(command, {**os.environ, **keys}, folder / "weed.log")
    environment = {**keys, "AWS_ENDPOINT_URL": f"http://{address}", "AWS_REGION": "us-east-1"}
    try:
        eventually(lambda: http_get(address, "/healthz")[0] == 200)
        subprocess.run(
            [tool("weed"), "shell", f"-master={master}.{ports['master.port.grpc']}"],
            input=b"s3.bucket.create -name kupol\n",
            capture_output=True,
            check=True,
            timeout=120,
        )
        yield environment
    finally:
        server.stop()


def bucket(environment):
    """The test bucket, as a field team's own client would open it."""
    return S3Store(
        "kupol",
        endpoint=environment["AWS_ENDPOINT_URL"],
        region=environment["AWS_REGION"],
        access_key_id=environment["AWS_ACCESS_KEY_ID"],
        secret_access_key=environment["AWS_SECRET_ACCESS_KEY"],
        client_options={"allow_http": True},
    )


@contextmanager
def trace_collector():
    """The variables that send traces here, and a growing list of (service, span)."""
    spans = []

    class Collector(trace_service_pb2_grpc.TraceServiceServicer):
        def Export(self, request, context):
            for batch in request.resource_spans:
                about = {item.key: item.value.string_value for item in batch.resource.attributes}
                for scope in batch.scope_spans:
                    spans.extend((about["service.name"], span) for span in scope.spans)
            return trace_service_pb2.ExportTraceServiceResponse()

    server = grpc.server(ThreadPoolExecutor(1))
    trace_service_pb2_grpc.add_TraceServiceServicer_to_server(Collector(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield {"OTEL_EXPORTER_OTLP_ENDPOINT": f"http://127.0.0.1:{port}"}, spans
    finally:
        server.stop(0).wait()

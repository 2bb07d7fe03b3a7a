"""The plain HTTP port: /livez, /readyz and /metrics. Kubernetes' gRPC probes cannot do TLS."""

from __future__ import annotations

import asyncio
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import TCPServer

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from kupol.errors import InputError
from kupol.runtime import metrics, rpc
from kupol.runtime.host import Host
from kupol.runtime.settings import split_address

ANSWER_S = 10.0
"""An event loop that takes longer than this to answer is not alive."""


@contextmanager
def serving_probes(host: Host) -> Iterator[None]:
    address, token = host.settings.metrics_listen, host.settings.token
    if not address:
        yield
        return
    loop = asyncio.get_running_loop()

    def is_alive() -> bool:
        answered = threading.Event()
        loop.call_soon_threadsafe(answered.set)
        return answered.wait(ANSWER_S) and not host.fault

    class Handler(BaseHTTPRequestHandler):
        timeout = ANSWER_S

        def do_GET(self) -> None:
            path = self.path.partition("?")[0]
            if path in ("/livez", "/readyz"):
                well = is_alive() if path == "/livez" else host.ready
                self._answer(HTTPStatus.OK if well else HTTPStatus.SERVICE_UNAVAILABLE)
            elif path != "/metrics":
                self._answer(HTTPStatus.NOT_FOUND)
            elif token and not rpc.bears(token, self.headers.get("Authorization")):
                self._answer(HTTPStatus.UNAUTHORIZED)
            else:
                self._answer(HTTPStatus.OK, generate_latest(metrics.REGISTRY))

        def _answer(self, status: HTTPStatus, body: bytes = b"") -> None:
            self.send_response(status)
            self.send_header("Content-Type", CONTENT_TYPE_LATEST)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Probes come every few seconds, and would drown the log."""

    class Server(ThreadingHTTPServer):
        address_family = socket.AF_INET6 if address.startswith("[") else socket.AF_INET
        server_bind = TCPServer.server_bind  # HTTPServer's asks DNS for the machine's name

    try:
        server = Server(split_address(address), Handler)
    except OSError as error:
        raise InputError(f"{address}: cannot listen there: {error.strerror}") from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield
        finally:
            server.shutdown()

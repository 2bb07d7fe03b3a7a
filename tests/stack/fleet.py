"""Every real service as processes of its own, on a NATS cluster or a single node."""

import threading
import time
from contextlib import ExitStack

from kupol.jobs.client import Client
from kupol.runtime.children import free_ports, nats_command
from kupol.runtime.registry import recognizer_names, service_names
from kupol.runtime.supervisor import Member
from stack.processes import KUPOL, eventually, http_get
from stack.servers import nats_cluster


class Fleet:
    """Whatever ends is started again, as Kubernetes would."""

    def __init__(self, folder, replicas=None, nodes=1, environment=None):
        if nodes > 1:
            self.nodes, self.urls = nats_cluster(folder, nodes)
        else:
            (port,) = free_ports(1)
            self.nodes = [
                Member("nats", nats_command(folder / "nats", port), log=folder / "nats.log")
            ]
            self.urls = [f"nats://127.0.0.1:{port}"]
        names = [f"{s}-{n}" for s in service_names() for n in range((replicas or {}).get(s, 1))]
        addresses = (f"127.0.0.1:{port}" for port in free_ports(2 * len(names)))
        listen = {name: next(addresses) for name in names}
        self.metrics = {name: next(addresses) for name in names}
        recognizers = [at for name, at in listen.items() if service_of(name) in recognizer_names()]
        shared = {
            "KUPOL_NATS_URL": ",".join(self.urls),
            "KUPOL_NATS_REPLICAS": str(nodes),
            "KUPOL_BLOBS": str(folder / "blobs"),
            "KUPOL_RECOGNIZERS": ",".join(recognizers),
            "KUPOL_CACHE": "off",  # jobs on copies of one scan must each do their own work
            **(environment or {}),
        }
        self.services = [
            Member(
                name,
                [*KUPOL, "serve", service_of(name)],
                shared | {"KUPOL_LISTEN": listen[name], "KUPOL_METRICS_LISTEN": self.metrics[name]},
                log=folder / f"{name}.log",
                scratch=folder / "tmp" / name,
            )
            for name in names
        ]
        self.server, self.client = listen["ingest-0"], Client(listen["ingest-0"])
        self._stopping, self._stack = threading.Event(), ExitStack()

    def __enter__(self):
        with ExitStack() as stack:
            keeper = threading.Thread(target=self._keep_running)
            keeper.start()
            stack.callback(self._stop, keeper)
            stack.enter_context(self.client)
            self.wait_until_ready()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *exception):
        self._stack.close()

    def wait_until_ready(self):
        for address in self.metrics.values():
            eventually(lambda address=address: http_get(address, "/readyz")[0] == 200, 300)

    def _keep_running(self):
        while not self._stopping.is_set():
            for member in self.nodes + self.services:
                member.keep_running()
            time.sleep(0.05)

    def _stop(self, keeper):
        self._stopping.set()
        keeper.join()
        for members in (self.services, self.nodes):
            children = [member.child for member in members if member.child]
            for child in children:
                child.process.terminate()
            for child in children:
                child.stop(15)


def service_of(name):
    return name.rpartition("-")[0]

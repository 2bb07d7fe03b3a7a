"""Running the kupol command, and waiting for things to happen."""

import json
import os
import subprocess
import sys
import time
import urllib.error
import urllib.request

from prometheus_client.parser import text_string_to_metric_families

KUPOL = [sys.executable, "-m", "kupol"]
PATIENCE_S = 120


def kupol(*arguments, env=None, cwd=None):
    return subprocess.run(
        [*KUPOL, *map(str, arguments)],
        env={**os.environ, **(env or {})},
        cwd=cwd,
        capture_output=True,
        text=True,
        timeout=300,
    )


def start_kupol(*arguments, env=None):
    return subprocess.Popen(
        [*KUPOL, *map(str, arguments)],
        env={**os.environ, **(env or {})},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )


def eventually(probe, patience_s=PATIENCE_S):
    """The first true value that `probe` returns."""
    deadline = time.monotonic() + patience_s
    while not (value := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.03)
    return value


def log_lines(path):
    """The whole lines of a JSON log."""
    return [json.loads(line) for line in path.read_text().split("\n")[:-1]]


def http_get(address, path, token=""):
    """The status and the body. The status is None if nothing listens."""
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    request = urllib.request.Request(f"http://{address}{path}", headers=headers)
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            request, timeout=30
        ) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, ""
    except OSError:
        return None, ""


def metric(address, name, token=""):
    """The samples of a metric, as a list of (labels, value)."""
    families = text_string_to_metric_families(http_get(address, "/metrics", token)[1])
    return [(s.labels, s.value) for family in families for s in family.samples if s.name == name]

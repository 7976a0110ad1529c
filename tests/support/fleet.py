"""radixcam's servers, gateways and relays as real processes on loopback."""

import contextlib
import json
import os
import re
import subprocess
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from support.cli import RADIXCAM
from support.waiting import until


def fetch(url, token=None, **request):
    """The status, the body and the headers. Status 0 if nothing listens."""
    headers = {"Content-Type": "application/json"} | ({"Authorization": f"Bearer {token}"} if token else {})
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        with opener.open(urllib.request.Request(url, headers=headers, **request), timeout=60) as answer:
            return answer.status, answer.read(), answer.headers
    except urllib.error.HTTPError as error:
        return error.code, error.read(), error.headers
    except OSError:
        return 0, b"", {}


def metric(base_url, name):
    """The sum of a metric's samples."""
    families = text_string_to_metric_families(fetch(f"{base_url}/metrics")[1].decode())
    return sum(sample.value for family in families for sample in family.samples if sample.name == name)


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


class Member:
    def __init__(self, process, log):
        self.process, self.log, self._port = process, log, None

    @property
    def port(self):
        """Waits until the process has printed it."""
        if not self._port:
            found = re.search(rb"127\.0\.0\.1:(\d+)", self.process.stdout.readline())
            assert found, self.log.read_text()
            self._port = int(found[1])
        return self._port

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    def ready(self):
        until(lambda: fetch(f"{self.url}/readyz")[0] == 200, 280)
        return self

    def cameras(self, token=None):
        status, body, _ = fetch(f"{self.url}/api/cameras", token)
        return {camera["name"]: camera for camera in json.loads(body)} if status == 200 else {}

    def live(self, token=None):
        return {name for name, camera in self.cameras(token).items() if camera["state"] == "live"}

    def kill(self):
        self.process.kill()
        self.process.wait()


class Fleet(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.members = folder, []

    def start(self, *arguments, port=0):
        log = self.folder / f"{arguments[0]}-{len(self.members)}.log"
        command = [RADIXCAM, *map(str, arguments), "--port", str(port)]
        with log.open("w") as errors:
            process = self.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors))
        self.members.append(Member(process, log))
        self.callback(self.members[-1].kill)
        return self.members[-1]

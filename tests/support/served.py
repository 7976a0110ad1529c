"""A whole configured server on loopback: on a thread of this process, or as `radixcam serve`."""

import asyncio
import contextlib
import http.client
import json
import re
import subprocess
import threading
from typing import NamedTuple
from urllib.parse import quote

import yaml
from prometheus_client.parser import text_string_to_metric_families

from radixcam.server.cluster.gateway import Gateway
from radixcam.server.cluster.worker import Worker
from radixcam.server.config.nats import nats_overrides
from radixcam.server.config.overrides import Overrides
from radixcam.server.config.watching import ConfigFile
from radixcam.server.process.listener import listen
from radixcam.server.service import Service
from support.broker import nats_cluster
from support.cli import RADIXCAM
from support.numbered import numbered
from support.videos import write
from support.waiting import until

TOKEN, GATE_TOKEN = "everything-0123456789", "gate-only-0123456789"
COMPILING_S = 280


class Answer(NamedTuple):
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Served:
    def __init__(self, port, tls=None):
        self.port, self.tls = port, tls

    def url(self, name):
        return f"ws{'s' if self.tls else ''}://127.0.0.1:{self.port}/ws/{quote(name)}"

    def ask(self, path, token=None, method="GET", body=None, **headers):
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        kind, options = (
            (http.client.HTTPSConnection, {"context": self.tls})
            if self.tls
            else (http.client.HTTPConnection, {})
        )
        with contextlib.closing(kind("127.0.0.1", self.port, timeout=60, **options)) as connection:
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return Answer(response.status, response.headers, response.read())

    def metric(self, name, token=None):
        """The sum of its samples."""
        families = text_string_to_metric_families(self.ask("/metrics", token).body.decode())
        return sum(sample.value for family in families for sample in family.samples if sample.name == name)

    def wait_until_ready(self):
        until(lambda: self.ask("/readyz").status == 200, COMPILING_S)


def save_config(folder, **keys):
    """Cameras may name `clip.y4m`, a hundred numbered pictures. The port is any free one."""
    if not (folder / "clip.y4m").exists():
        write(folder / "clip.y4m", map(numbered, range(100)))
    (folder / "radixcam.yaml").write_text(yaml.safe_dump({"port": 0} | keys, sort_keys=False))
    return folder / "radixcam.yaml"


@contextlib.contextmanager
def served(folder, client_tls=None, **keys):
    file = ConfigFile(save_config(folder, **keys))
    with running(Service, file.first, file, client_tls=client_tls) as server:
        yield server


@contextlib.contextmanager
def through_a_gateway(folder, **keys):
    """Like `served`, but the gateway follows the file. Its `site` has the cameras and no tokens."""
    file = ConfigFile(save_config(folder, **keys))
    with nats_cluster(folder) as (broker,):
        overrides = Overrides({}, {}, nats=nats_overrides(broker.url, None))
        config = overrides.over(file.first)
        with (
            running(Worker, config.model_copy(update={"tokens": (), "max_viewers": 500})) as site,
            running(Gateway, config, file, overrides) as server,
        ):
            server.site, server.broker = site, broker
            yield server


BOTH_KINDS = {"params": [served, through_a_gateway], "ids": ["serve", "gateway"]}


@contextlib.contextmanager
def running(kind, config, file=None, overrides=None, client_tls=None):
    with listen(config) as listener:
        server = Served(listener.getsockname()[1], client_tls)
        server.service, loop = kind(config, listener), asyncio.new_event_loop()
        task = loop.create_task(server.service.run(file, overrides))
        thread = threading.Thread(target=loop.run_until_complete, args=(asyncio.wait([task]),))
        thread.start()
        try:
            server.wait_until_ready()
            yield server
        finally:
            loop.call_soon_threadsafe(task.cancel)
            thread.join()
            loop.close()


@contextlib.contextmanager
def serving_process(*arguments, within=(), **options):
    """Yields a Served whose `process` has its standard error on a pipe."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*within, RADIXCAM, "serve", *arguments], **pipes | options) as process:
        try:
            server = Served(int(re.search(r":(\d+)/$", process.stdout.readline())[1]))
            server.process = process
            server.wait_until_ready()
            yield server
        finally:
            process.kill()

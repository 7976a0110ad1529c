"""Real NATS servers on loopback."""

import contextlib
import subprocess
import time
import urllib.request

import nkeys

from support.needs import program
from support.ports import free_port

CREDENTIALS = (
    "-----BEGIN NATS USER JWT-----\na.b.c-\n------END NATS USER JWT------\n\n-----BEGIN USER NKEY SEED-----\n"
    f"{nkeys.encode_seed(bytes(32), nkeys.PREFIX_BYTE_USER).decode()}\n------END USER NKEY SEED------\n"
)


class NatsProcess:
    def __init__(self, folder, settings=""):
        self.port, self._monitor = free_port(), free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self._file = folder / f"nats-{self.port}.conf"
        self._file.write_text(
            f"listen: 127.0.0.1:{self.port}\nhttp: 127.0.0.1:{self._monitor}\nserver_name: n{self.port}\n"
            f'jetstream {{ store_dir: "{folder}/store-{self.port}" }}\n{settings}'
        )
        self.start()

    def start(self):
        command = [program("nats-server"), "--config", self._file]
        self.process = subprocess.Popen(command, stderr=subprocess.DEVNULL)

    def kill(self):
        self.process.kill()
        self.process.wait()

    def ask(self, path):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://127.0.0.1:{self._monitor}{path}", timeout=10) as answer:
            return answer.read()

    def wait_until_healthy(self):
        for _ in range(1200):
            with contextlib.suppress(OSError):
                return self.ask("/healthz")
            assert self.process.poll() is None, "nats-server ended"
            time.sleep(0.05)
        raise TimeoutError("nats-server did not become healthy")


@contextlib.contextmanager
def nats_cluster(folder, count=1, settings=""):
    """Yields a list of servers, with JetStream. `settings` are lines of nats-server's configuration."""
    ports, servers = [free_port() for _ in range(count)], []
    routes = ", ".join(f"nats://127.0.0.1:{port}" for port in ports)
    try:
        for port in ports:
            cluster = f"cluster {{ name: test, listen: 127.0.0.1:{port}, routes: [{routes}] }}\n"
            servers.append(NatsProcess(folder, cluster * (count > 1) + settings))
        for server in servers:
            server.wait_until_healthy()
        yield servers
    finally:
        for server in servers:
            server.kill()

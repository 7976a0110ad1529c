"""The controller on the kernel's TCP, between network namespaces (needs root).

python benchmarks/real_tcp.py CLIP [--case clean loss download nginx] [--tcp cubic bbr] [--cameras 4]

The bottleneck is tc tbf. `loss` drops 1% each way with nftables, `download` runs a bulk transfer beside the
stream, and `nginx` puts the proxy between the server and the bottleneck. `use` is all streams' share of the
link's rate, headers and retransmissions included. Other figures are the first camera's.
"""

import argparse
import asyncio
import contextlib
import json
import socket
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import radixcam
from radixcam.units import parse_duration, parse_rate
from support.cli import RADIXCAM
from support.fleet import fetch, metric
from support.needs import program
from support.netns import SERVER_ADDRESS, network
from support.sampling import Sample, sample
from support.waiting import until

PORT, PROXY_PORT, DOWNLOAD_PORT = 8080, 8000, 9000
SETTLE_S = 5
CASES = ("clean", "loss", "download", "nginx")
NGINX = """
daemon off; pid nginx.pid; events {{}}
http {{
    access_log off;
    server {{
        listen {address}:{proxy_port};
        location / {{
            proxy_pass http://{address}:{port};
            proxy_http_version 1.1;
            proxy_set_header Host $http_host;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection upgrade;
        }}
    }}
}}
"""


@contextlib.contextmanager
def download(net):
    def pump(step):
        with contextlib.suppress(OSError):
            while step():
                pass

    with net.server.entered():
        listener = socket.create_server((SERVER_ADDRESS, DOWNLOAD_PORT))
    with listener, socket.create_connection(listener.getsockname()) as taker, listener.accept()[0] as giver:
        for step in (lambda: giver.send(bytes(65_536)), lambda: taker.recv(65_536)):
            threading.Thread(target=pump, args=(step,), daemon=True).start()
        yield
        giver.shutdown(socket.SHUT_RDWR)


def start_server(net, folder, options, behind_nginx):
    config = folder / "radixcam.yaml"
    camera = {"source": str(options.clip.resolve()), "max_size": options.size}
    config.write_text(json.dumps({"cameras": {f"cam{n}": camera for n in range(options.cameras)}}))
    command = [RADIXCAM, "serve", "--config", config, "--host", SERVER_ADDRESS, "--allow-anonymous"]
    net.server.start(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    wait_for(net, PORT)
    if behind_nginx:
        (folder / "nginx.conf").write_text(
            NGINX.format(address=SERVER_ADDRESS, port=PORT, proxy_port=PROXY_PORT)
        )
        net.server.start([program("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"])
        wait_for(net, PROXY_PORT)
    return PROXY_PORT if behind_nginx else PORT


def wait_for(net, port):
    with net.server.entered():
        until(lambda: fetch(f"http://{SERVER_ADDRESS}:{port}/readyz")[0] == 200, 300)


def bytes_received(net):
    rules = json.loads(net.viewer.run("nft --json list counters"))["nftables"]
    return next(rule["counter"]["bytes"] for rule in rules if "counter" in rule)


async def watch(net, port, case, options):
    for line in (
        "add table inet tally",
        "add counter inet tally stream",
        "add chain inet tally input { type filter hook input priority 0 ; }",
        f"add rule inet tally input tcp sport {port} counter name stream",
    ):
        net.viewer.run(f"nft {line}")
    async with contextlib.AsyncExitStack() as stack:
        urls = [f"ws://{SERVER_ADDRESS}:{port}/ws/cam{n}" for n in range(options.cameras)]
        stream, *_ = [await stack.enter_async_context(radixcam.connect(url)) for url in urls]
        await anext(stream.pictures())
        await asyncio.to_thread(net.lose, 0.01 * (case == "loss"))
        with download(net) if case == "download" else contextlib.nullcontext():
            await asyncio.sleep(SETTLE_S)
            before = await asyncio.to_thread(bytes_received, net)
            seen = await sample(stream, options.seconds)
            return seen, 8 * (bytes_received(net) - before) / options.seconds / options.rate


def measure(case, tcp, options):
    with tempfile.TemporaryDirectory() as folder, network(options.round_trip / 2) as net:
        net.limit(options.rate, round(options.rate * options.queue / 8))
        net.server.run(f"ip route change default via 10.77.1.1 congctl {tcp}")
        port = start_server(net, Path(folder), options, case == "nginx")
        with net.viewer.entered():
            seen, use = asyncio.run(watch(net, port, case, options))
        with net.server.entered():
            lost = metric(f"http://{SERVER_ADDRESS}:{PORT}", "radixcam_packets_lost_total")
    return f"{seen}  {use:4.2f}  {lost:11.0f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--case", nargs="+", choices=CASES, default=CASES)
    parser.add_argument("--tcp", nargs="+", default=["cubic", "bbr"], help="the sender's congestion control")
    parser.add_argument("--rate", type=parse_rate, default=500e3)
    parser.add_argument("--round-trip", type=parse_duration, default=0.08)
    parser.add_argument("--queue", type=parse_duration, default=0.5, help="the bottleneck's room, as a time")
    parser.add_argument("--cameras", type=int, default=1)
    parser.add_argument("--size", default="640x360")
    parser.add_argument("--seconds", type=float, default=25)
    options = parser.parse_args()
    print(f"case      tcp    {Sample.HEADINGS}   use  loss metric")
    for case in options.case:
        for tcp in options.tcp:
            print(f"{case:9} {tcp:6} {measure(case, tcp, options)}", flush=True)


if __name__ == "__main__":
    main()

"""The page in Chromium behind a slow link: how soon a picture shows, and how old the grid's pictures are.

python benchmarks/page.py visits [--links 64k satellite] [--cameras 4] [--tcp]
python benchmarks/page.py ages --links 256k --delay 0.3 --cameras 4 [--seconds 40]

A visit is timed from the navigation to the first picture on a tile, and to that on every tile. The later
visit has the first one's cache. `--tcp` puts the kernel's TCP on the link, with handshakes and slow start.
Ages count after 10 s: that of each picture as it comes, and that on screen, sampled every 10 ms.
It makes network namespaces, so it needs root.
"""

import argparse
import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from radixcam.lab.link.parse import parse_link
from radixcam.lab.scene import Street
from support import netns
from support.browser import Puppet, Server, chromium, lone_host
from support.cli import RADIXCAM

SETTLING_S = 10
LOOP_FRAMES, FPS = 100, 10  # pictures are drawn beforehand, to leave the processor to the browser

NOTE_PICTURES = """
    globalThis.pictures = [];
    addEventListener("picture", ({ target, detail }) => {
        pictures.push([target.getAttribute("href"), performance.now(), detail.age]);
    }, true);
"""
FETCHED = "performance.getEntries().filter((entry) => entry.transferSize).map((entry) => entry.transferSize)"


def looping(seed):
    street, source = Street(640, 360, FPS, seed), Puppet(fps=FPS)
    pictures = [street.picture(index) for index in range(LOOP_FRAMES)]
    source.picture_at = lambda index: pictures[abs(index % (2 * LOOP_FRAMES - 2) - LOOP_FRAMES + 1)]
    return source


@contextlib.contextmanager
def simulated(link, delay_s, sources):
    with lone_host() as host, Server(sources) as server, chromium() as browser:
        delay = [] if parse_link(link).delay_s else ["--delay", f"{delay_s}s"]
        command = [RADIXCAM, "link", server.url, "--link", link, *delay, "--port", 0]
        relay = host.start(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
        port = next(found[1] for line in relay.stdout if (found := re.search(r"127\.0\.0\.1:(\d+)", line)))
        yield browser, f"http://127.0.0.1:{port}/"


@contextlib.contextmanager
def real_tcp(link, delay_s, sources):
    spec = parse_link(link)
    with netns.network(spec.delay_s or delay_s) as network, contextlib.ExitStack() as stack:
        network.limit(spec.bits_between(0, 60) / 60, 64_000)
        with network.server.entered():
            server = stack.enter_context(Server(sources, netns.SERVER_ADDRESS))
        with network.viewer.entered(), chromium() as browser:
            time.sleep(2)  # until the addresses have settled; Chromium drops its requests when one changes
            yield browser, server.url


def visit(context, url, cameras):
    page = context.new_page()
    page.goto(url, wait_until="commit")
    page.wait_for_function(f"() => new Set(pictures.map(([name]) => name)).size === {cameras}", polling=100)
    return page


def visits(context, url, options):
    for title in ("first", "later"):
        page = visit(context, url, options.cameras)
        firsts = {name: at / 1000 for name, at, _ in reversed(page.evaluate("pictures"))}.values()
        sizes = page.evaluate(FETCHED)
        print(
            f"  {title} visit: a picture after {min(firsts):.1f} s, all after {max(firsts):.1f} s;",
            f"{len(sizes)} requests, {sum(sizes) / 1000:.1f} kB",
        )
        page.close()
        time.sleep(2)  # the link drains


def ages(context, url, options):
    page = visit(context, url, options.cameras)
    page.wait_for_timeout(1000 * (SETTLING_S + options.seconds))
    pictures, end = page.evaluate("[pictures, performance.now()]")
    moments, figures = np.arange(end - 1000 * options.seconds, end, 10), []
    for camera in {name for name, _, _ in pictures}:
        at, age = np.array([times for name, *times in pictures if name == camera]).T
        on_screen = moments - (at - age)[np.searchsorted(at, moments) - 1]
        arriving = age[at >= moments[0]]
        figures.append([np.percentile(arriving, 95), np.percentile(on_screen, 95), -len(arriving)])
    arriving, on_screen, fewest = np.max(figures, axis=0)
    print(
        f"  worst camera, p95: {arriving:.0f} ms old as it comes, {on_screen:.0f} ms on screen;",
        f"{-fewest / options.seconds:.1f} fps",
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("measure", choices=["visits", "ages"])
    parser.add_argument("--links", nargs="+", default=["64k", "satellite"])
    parser.add_argument("--cameras", type=int, default=4)
    parser.add_argument("--seconds", type=float, default=40)
    parser.add_argument("--delay", type=float, default=0.05, help="seconds each way, where a link has none")
    parser.add_argument("--tcp", action="store_true")
    options = parser.parse_args()
    sources = {f"camera{seed}": looping(seed) for seed in range(options.cameras)}
    for link in options.links:
        print(f"{link}, {options.cameras} cameras", flush=True)
        with (real_tcp if options.tcp else simulated)(link, options.delay, sources) as (browser, url):
            context = browser.new_context(viewport={"width": 1280, "height": 720})
            context.set_default_timeout(60_000)
            context.add_init_script(NOTE_PICTURES)
            {"visits": visits, "ages": ages}[options.measure](context, url, options)


if __name__ == "__main__":
    main()

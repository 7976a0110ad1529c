"""How fast Chromium decodes our streams, with the whole browser held to one core.

python benchmarks/browser_decoding.py CLIP... [--height 720] [--bitrate 1M]

Figures are frames a second, and in brackets frames for each second of processor time, which other programs
disturb less. The first pass includes compiling. Painting is by the canvas fallback.
It makes a network namespace for the browser, so it needs root.
"""

import argparse
import base64
import itertools
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from radixcam.codec.settings import FORMAT_VERSION, Settings
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from radixcam.server.page.site import site
from radixcam.units import parse_rate
from support.browser import Server, chromium, lone_host

START = """(script) => {
    globalThis.worker?.terminate();
    globalThis.worker = new Worker(URL.createObjectURL(new Blob([script], {type: "text/javascript"})));
}"""
RUN = """(job) => new Promise((resolve) => {
    worker.onmessage = ({data}) => resolve(data);
    worker.postMessage(job);
})"""
ROUNDS = 3


def coded(clip, options):
    with open_video(clip) as video:
        size = options.height * 16 // 9, options.height
        pictures = (convert(picture, *size) for picture in itertools.islice(video, options.frames))
        goal = LinkGoal(options.bitrate, 0.25)
        frames = [
            data for _, data in code_pictures(pictures, video.fps, Settings(version=FORMAT_VERSION), goal)
        ]
        return [data for data in frames if data], 8 * sum(map(len, frames)) * float(video.fps) / len(frames)


def measure(browser, page, modules, frames):
    tools = browser.new_browser_cdp_session()

    def processor_seconds():
        processes = tools.send("SystemInfo.getProcessInfo")["processInfo"]
        return sum(process["cpuTime"] for process in processes if process["type"] == "renderer")

    def passes(count, **job):
        before = processor_seconds()
        seconds = sum(page.evaluate(RUN, {"modules": modules, **job}) for _ in range(count))
        decoded = count * len(frames)
        return f"{decoded / seconds:.0f} ({decoded / (processor_seconds() - before):.0f})"

    page.evaluate(START, Path(__file__).with_suffix(".js").read_text())
    texts = [base64.b64encode(data).decode() for data in frames]
    return passes(1, frames=texts), passes(ROUNDS), passes(ROUNDS, paint=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--height", type=int, default=720)
    parser.add_argument("--bitrate", type=parse_rate, default=1e6)
    parser.add_argument("--frames", type=int, default=100)
    options = parser.parse_args()
    streams = {clip.name: coded(clip, options) for clip in options.clips}
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    print(f"{'clip':24} kbit/s {'first pass':>12} {'decoding':>12} {'and painting':>12}")
    with lone_host(), Server({}) as server, chromium() as browser:
        page = browser.new_page(bypass_csp=True)
        page.goto(f"{server.url}healthz")
        page.wait_for_timeout(2000)  # the browser is still starting
        for name, (frames, rate) in streams.items():
            figures = measure(browser, page, f"{server.url}web/{site().digest}/", frames)
            print(f"{name:24} {rate / 1000:6.0f}", *(f"{figure:>12}" for figure in figures), flush=True)


if __name__ == "__main__":
    main()

"""How fast Chromium decodes our streams, with the whole browser held to one core.

python benchmarks/browser_decoding.py CLIP... [--height 720] [--bitrate 1M]

It makes a network namespace for the browser, so it needs root.
"""

import argparse
import base64
import itertools
import os
import statistics
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from radixcam.codec.settings import Settings
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.ratecontrol.sequence import LinkGoal, code_pictures
from radixcam.server.page import site
from radixcam.units import parse_rate
from support.browser import Server, chromium, lone_host

RUN = """([script, job]) => new Promise((resolve, reject) => {
    const worker = new Worker(URL.createObjectURL(new Blob([script], {type: "text/javascript"})));
    worker.onmessage = ({data}) => resolve(data);
    worker.onerror = reject;
    worker.postMessage(job);
})"""


def coded(clip, options):
    with open_video(clip) as video:
        size = options.height * 16 // 9, options.height
        pictures = (convert(picture, *size) for picture in itertools.islice(video, options.frames))
        goal = LinkGoal(options.bitrate, 0.25)
        frames = [data for _, data in code_pictures(pictures, video.fps, Settings(), goal)]
        return [data for data in frames if data], 8 * sum(map(len, frames)) * float(video.fps) / len(frames)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="+", type=Path)
    parser.add_argument("--height", type=int, default=720)
    parser.add_argument("--bitrate", type=parse_rate, default=1e6)
    parser.add_argument("--frames", type=int, default=100)
    options = parser.parse_args()
    streams = {clip.name: coded(clip, options) for clip in options.clips}
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    script = Path(__file__).with_suffix(".js").read_text()
    print(f"{'clip':26} kbit/s  first pass  decoding  with canvas painting (frames a second)")
    with lone_host(), Server({}) as server, chromium() as browser:
        page = browser.new_page(bypass_csp=True)
        page.goto(f"{server.url}healthz")
        page.wait_for_timeout(2000)  # the browser is still starting
        for name, (frames, rate) in streams.items():
            texts = [base64.b64encode(data).decode() for data in frames]
            job = {"modules": f"{server.url}web/{site().version}/", "frames": texts, "rounds": 3}
            fps = page.evaluate(RUN, [script, job])
            warm, painted = statistics.median(fps["warm"]), statistics.median(fps["painted"])
            print(
                f"{name:26} {rate / 1000:6.0f}  {fps['cold']:10.0f}  {warm:8.0f}  {painted:20.0f}", flush=True
            )


if __name__ == "__main__":
    main()

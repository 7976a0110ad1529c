"""A server on a month of footage: how soon it starts, and what its timeline and its retention cost.

python benchmarks/archive.py [--cameras 8] [--days 30]

Each camera has a segment for each minute, with a gap a day. The first start makes the index; before the
second, two stretches of movement are entered for each minute of the first camera.
"""

import argparse
import os
import shutil
import statistics
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from radixcam.server.recording import archive
from radixcam.server.recording.shelf import Shelf
from support.footage import numbers, record_original
from support.served import save_config, serving_process

WATCH_S = 10


def fill(recordings, cameras, days, now):
    record_original(recordings.parent / "sample", numbers(0, 13), fps=Fraction(12, 59))
    data = archive.segments(recordings.parent / "sample")[0].path.read_bytes()
    for name in cameras:
        (recordings / name).mkdir(parents=True)
        for minute in range(1440 * days):
            start = now - 60 * (minute + 1) - 30 * (minute // 1440)
            path = archive.segment_path(recordings / name, 1000 * start, original=True)
            path.write_bytes(data)
            os.utime(path, (start + 60, start + 60))


def add_movement(folder):
    shelf = Shelf(folder)
    starts = [segment.start for segment in shelf.between(0, time.time())]
    marks = ((start + offset, start, start + offset + 8, 1) for start in starts for offset in (5.5, 35.5))
    shelf.index.write_many("INSERT OR IGNORE INTO marks VALUES (?, ?, ?, ?)", marks)
    shelf.close()


def timed(server, route, times=9):
    """The first time, the median of the others, and the size."""
    seconds = []
    for _ in range(times):
        began, answer = time.monotonic(), server.ask(f"/api/cameras/cam0/{route}")
        seconds.append(time.monotonic() - began)
        assert answer.status == 200, answer
    first, later = 1000 * seconds[0], 1000 * statistics.median(seconds[1:])
    return f"{first:.0f} ms, then {later:.0f} ms, {len(answer.body)} bytes"


def cpu_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run(label, config, cameras):
    began = time.monotonic()
    with serving_process("--config", config) as server:
        print(f"{label}: ready after {time.monotonic() - began:.1f} s")
        for span in ("24h", "720h"):
            for route in ("timeline", "recordings", "activity"):
                print(f"  {route}, {span}: {timed(server, f'{route}?start={span}&end=now')}")
        for name in cameras:
            server.ask(f"/api/cameras/{name}/timeline?start=1h")
        print(f"  every camera has answered after {time.monotonic() - began:.1f} s")
        time.sleep(10)  # it begins its search for the movement in unknown footage at full speed
        before = cpu_s(server.process.pid)
        time.sleep(WATCH_S)
        print(f"  {(cpu_s(server.process.pid) - before) / WATCH_S:.3f} cores afterwards", flush=True)
        server.process.terminate()
        server.process.wait()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--cameras", type=int, default=8)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument(
        "--keep", type=Path, help="a folder for the footage: filled by one run, used by the next"
    )
    options = parser.parse_args()
    cameras = [f"cam{number}" for number in range(options.cameras)]
    with tempfile.TemporaryDirectory() as name:
        folder = options.keep or Path(name)
        if not (folder / "recordings").exists():
            fill(folder / "recordings", cameras, options.days, int(time.time()))
            if options.keep:
                return
        shutil.rmtree(folder / "recordings/.radixcam", ignore_errors=True)
        print(f"{options.cameras * options.days * 1440} segments")
        keys = {"source": "clip.y4m", "record": {"original": True, "max_age": f"{options.days}d"}}
        config = save_config(folder, cameras=dict.fromkeys(cameras, keys))
        run("with no index", config, cameras)
        add_movement(folder / "recordings/cam0")
        run("with an index", config, cameras)


if __name__ == "__main__":
    main()

"""How many passing figures are found, how many marks are false, and what looking costs.

python benchmarks/movement.py [BACKDROP ...] [--scenes 12] [--seed 0]
python benchmarks/movement.py --real CLIP ...

Each scene is five minutes of 640x360 H.264 on the first picture of a BACKDROP (or of the generated street),
with a passage every 30 s; half are at 256 kbit/s and half at a steady quality. They are coded once and kept.

substream    as a substream is searched
key frames   it stands in for a 1440p stream: only key frames are decoded, and each is charged --key-cost
rare keys    the same with a key frame every 30 s, so that the packets' sizes must tell

--real prints the stretches found in real clips, from their own packets.
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import av
import numpy as np

from radixcam.lab.scene import Street
from radixcam.server.recording import sampling
from radixcam.server.recording.activity import PAUSE_S, joined
from support.footage import packets_of
from support.passages import camera_coded, contrast_of, passages, scene, score

SCENE_S, SIZE, FAINT = 300, (640, 360), 10
KEPT = Path(tempfile.gettempdir(), "radixcam-movement")


def backdrop_of(path):
    if not path:
        return Street(*SIZE).picture(0).planes[0]
    with av.open(str(path)) as container:
        return next(container.decode(video=0)).reformat(*SIZE, "yuv420p").to_ndarray()[: SIZE[1]]


def coded_scene(backdrop, seed, key_every_s):
    random = np.random.default_rng(seed)
    walkers, path = passages(random, SCENE_S), KEPT / f"{backdrop and backdrop.stem}-{seed}-{key_every_s}.nut"
    if not path.exists():
        KEPT.mkdir(exist_ok=True)
        planes = scene(backdrop_of(backdrop), random, SCENE_S, walkers)
        path.write_bytes(camera_coded(planes, 256_000 * (seed % 2), key_every_s).getvalue())
    return path, walkers


def stretches_in(path, key_cost_s=None):
    """And the CPU time that it took, the reading of packets apart."""
    looks = mock.Mock(count=0)
    sampler = sampling.Sampler((lambda: looks.count * key_cost_s) if key_cost_s else time.thread_time)
    look, marks, cpu_s = sampler._detector.look, [], 0.0

    def counted(*arguments):
        looks.count += 1
        return look(*arguments)

    sampler._detector.look = counted
    with (
        path.open("rb") as file,
        mock.patch.object(sampling, "SMALL_STREAM", 0 if key_cost_s else sampling.SMALL_STREAM),
    ):
        for coded in packets_of(file, 0):
            if coded.track.kind == "video":
                began = time.thread_time()
                marks.append(sampler.look(coded, 0, 0, ()))
                cpu_s += time.thread_time() - began
    found = list(joined(sorted(mark[:2] for mark in marks if mark), PAUSE_S))
    return found, looks.count * key_cost_s if key_cost_s else cpu_s, coded.captured


def tally(way, options):
    backdrops, outcomes, wrong, cpu_s, marked_s = options.clips or [None], [], 0, 0.0, 0.0
    for seed in range(options.seed, options.seed + options.scenes):
        backdrop = backdrops[seed // 2 % len(backdrops)]
        path, walkers = coded_scene(backdrop, seed, 30 if way == "rare keys" else 2)
        found, cost_s, _ = stretches_in(path, None if way == "substream" else options.key_cost)
        (missed, false), luma = score(found, walkers), backdrop_of(backdrop)
        outcomes += [(one not in missed, contrast_of(one, luma), one.end - one.start) for one in walkers]
        wrong, cpu_s = wrong + len(false), cpu_s + cost_s
        marked_s += sum(end - start for start, end in found)
        if options.verbose:
            for one in missed:
                about = (
                    f"{one.height:.0%} tall, {one.origin[1]:.0%} down, contrast {contrast_of(one, luma):.0f}"
                )
                print(f"  {path.name}: missed {one.start:.0f}-{one.end:.0f} s, {about}")
            for start, end in false:
                print(f"  {path.name}: false {start:.1f}-{end:.1f} s")
    (is_found, contrast, lasts), total_s = np.array(outcomes).T, options.scenes * SCENE_S
    clear = is_found[contrast >= FAINT]
    return (
        f"found {is_found.mean():.1%} of {len(is_found)} passages, and {clear.mean():.1%} of the "
        f"{len(clear)} that differ from their background by {FAINT} levels or more; "
        f"{wrong} false marks in {(total_s - lasts.sum()) / 3600:.2f} quiet hours; "
        f"marks last {marked_s / lasts.sum():.1f} times as long as passages; {cpu_s / total_s:.3f} cores"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clips", nargs="*", type=Path)
    parser.add_argument("--real", action="store_true")
    parser.add_argument("--scenes", type=int, default=12)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--key-cost", type=float, default=0.06, help="CPU seconds")
    parser.add_argument("--ways", nargs="*", default=["substream", "key frames", "rare keys"])
    parser.add_argument("--verbose", action="store_true", help="list each mistake")
    options = parser.parse_args()
    if options.real:
        for clip in options.clips:
            found, cpu_s, seconds = stretches_in(clip)
            listed = ", ".join(f"{start:.1f}-{end:.1f}" for start, end in found)
            print(f"{clip.name}: {seconds:.0f} s, {cpu_s / seconds:.3f} cores: {listed or 'nothing'}")
        return
    for way in options.ways:
        print(f"{way}: {tally(way, options)}", flush=True)


if __name__ == "__main__":
    main()

"""Zoom and playback over 64 kbit/s with 50 ms each way, of a 1440p H.265 camera with a key frame every 2 s.

python benchmarks/looking_closer.py CLIP [--part plate seek scrub skim others] [--keep FOLDER] [--gateway]

plate   from zooming in until a number plate can be read: every letter matches its own shape best
seek    from asking for a time until its first picture, and until the very picture, is decoded
scrub   a drag across the hour: how far the pictures trail the hand, and the wait after it stops
skim    the hour at 64 times its speed
others  the age of another camera's live picture, on the same link and on a fast one, while one looks back

The recording is one minute, sixty times. --keep saves making it again, and gets the pictures to look at.
"""

import argparse
import asyncio
import contextlib
import itertools
import json
import os
import random
import shutil
import string
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import av
import numpy as np
from PIL import Image, ImageDraw, ImageFont

import radixcam
from radixcam.media.frames import to_frame
from radixcam.media.reader import open_video
from radixcam.server.recording.archive import segment_path
from radixcam.server.recording.copying import Copying
from support import footage
from support.broker import nats_cluster
from support.fleet import Fleet
from support.live import until
from support.waiting import until as wait_until

WIDTH, HEIGHT, FPS, CLIP_S = 2560, 1440, 20, 6
THIN = ("--rate", "64k", "--delay", "50ms")
BOX = (1280, 720)
SETTLE_S = 6
PLATE, PLATE_AT, CELL = "KD58XRB", (1500, 900), (14, 22)  # letters 13 pixels high
LEAST_LIKENESS = 0.85  # a best match is not enough: a person does not know the type or its place
HOUR = footage.NOON


def glyph(letter):
    cell = Image.new("L", CELL, 215)
    ImageDraw.Draw(cell).text((CELL[0] / 2, CELL[1] / 2), letter, 35, ImageFont.load_default(18), anchor="mm")
    return np.asarray(cell, np.float32)


def film(clip, path, size, encoder, rate):
    """As a camera would code the scene with its plate, under the sensor's noise."""
    noise, plate = np.random.default_rng(1), np.hstack([glyph(letter) for letter in PLATE])
    options = {
        "preset": "veryfast",
        "tune": "zerolatency",
        "x265-params": "log-level=none:open-gop=0:scenecut=0",
    }
    with open_video(clip) as video, av.open(path, "w") as output:
        stream = output.add_stream(encoder, FPS, options, width=size[0], height=size[1], bit_rate=rate)
        stream.codec_context.gop_size = 2 * FPS
        scenes = itertools.cycle([to_frame(picture) for picture in itertools.islice(video, CLIP_S * FPS)])
        for number, scene in enumerate(itertools.islice(scenes, CLIP_S * FPS)):
            samples = scene.reformat(WIDTH, HEIGHT, "yuv420p").to_ndarray().astype(np.float32)
            samples[PLATE_AT[1] :, PLATE_AT[0] :][: plate.shape[0], : plate.shape[1]] = plate
            samples += 2 * noise.standard_normal(samples.shape, np.float32)
            frame = av.VideoFrame.from_ndarray(samples.clip(0, 255).astype(np.uint8), "yuv420p").reformat(
                *size
            )
            frame.pts = number
            output.mux(stream.encode(frame))
        output.mux(stream.encode())


def record_an_hour(camera, folder):
    with tempfile.TemporaryFile() as minute:
        with av.open(camera) as source, av.open(minute, "w", "nut") as output:
            stream = output.add_stream_from_template(source.streams.video[0])
            coded = [(bytes(packet), packet.is_keyframe) for packet in source.demux() if packet.size]
            for number, (data, is_key) in enumerate(itertools.islice(itertools.cycle(coded), 60 * FPS)):
                packet = av.Packet(data)
                packet.stream, packet.is_keyframe, packet.time_base = stream, is_key, Fraction(1, FPS)
                packet.pts = packet.dts = number
                output.mux(packet)
        with footage.tape_at(folder, HOUR, original=True, segment=600) as (tape, began):
            copying = Copying(footage.camera(), tape)
            for packet in footage.packets_of(minute, began):
                copying.write(packet)
    (first,) = folder.iterdir()
    for minutes in range(1, 60):
        os.link(first, segment_path(folder, round(1000 * (HOUR + 60 * minutes)), original=True))


def prepare(clip, folder):
    if not (folder / "site.yaml").exists():
        film(clip, folder / "main.mp4", (WIDTH, HEIGHT), "libx265", 4_000_000)
        film(clip, folder / "sub.mp4", (640, 360), "libx264", 512_000)
        shutil.rmtree(folder / "recordings", ignore_errors=True)
        record_an_hour(folder / "main.mp4", folder / "recordings" / "gate")
        camera = {"source": "main.mp4", "substream": "sub.mp4"}
        (folder / "site.yaml").write_text(json.dumps({"cameras": {"gate": camera, "yard": camera}}))


def noting(stream):
    """Every picture, with the time at which it was decoded."""
    log = []
    stream.on_decoded.append(lambda shown: log.append((time.monotonic(), shown)))
    return log


def save(shown, path):
    to_frame(shown.picture).to_image().resize(BOX, Image.BICUBIC).save(path)


def spread(seconds):
    return f"median {np.median(seconds):.2f} s, worst {max(seconds):.2f} s"


def is_legible(shown):
    if not (zone := shown.caption.region):
        return False
    size = round(WIDTH * (zone.right - zone.left)), round(HEIGHT * (zone.bottom - zone.top))
    luma = np.asarray(Image.fromarray(shown.picture.planes[0]).resize(size, Image.BICUBIC), np.float32)
    left, top = PLATE_AT[0] - round(WIDTH * zone.left), PLATE_AT[1] - round(HEIGHT * zone.top)
    for place, letter in enumerate(PLATE):
        cell = luma[top:, left + place * CELL[0] :][: CELL[1], : CELL[0]].ravel()
        likeness = {
            other: np.corrcoef(cell, shape)[0, 1] if cell.std() else 0 for other, shape in GLYPHS.items()
        }
        if max(likeness, key=likeness.get) != letter or likeness[letter] < LEAST_LIKENESS:
            return False
    return True


GLYPHS = {letter: glyph(letter).ravel() for letter in string.ascii_uppercase + string.digits}


async def plate(urls, folder):
    async with radixcam.connect(f"{urls.thin}/#gate", size=BOX) as stream:
        log = noting(stream)
        for source, zoom in itertools.product(("live", "paused"), (8, 4, 2)):
            stream.zoom(None)
            if source == "paused":
                stream.play(HOUR + 100 * zoom + 1, 0)
            await asyncio.sleep(SETTLE_S + zoom / 7)  # at different distances from a key frame
            left, top = (PLATE_AT[0] + 50) / WIDTH - 0.5 / zoom, (PLATE_AT[1] + 10) / HEIGHT - 0.5 / zoom
            stream.zoom((left, top, left + 1 / zoom, top + 1 / zoom))
            log.clear()
            began = time.monotonic()
            await asyncio.sleep(7)
            after = [(at - began, shown) for at, shown in log]
            save([shown for at, shown in after if at < 3][-1], folder / f"plate-{source}-{zoom}x-at-3s.png")
            first = next((f"{at:.2f} s" for at, shown in after if shown.caption.region), "never")
            read = next((f"{at:.2f} s" for at, shown in after if is_legible(shown)), "not within 7 s")
            size = "{0.width}x{0.height}".format(after[-1][1].picture.format)
            print(f"plate, {source}, {zoom}x: region {first}, legible {read}, at last {size}")


async def seek(urls, folder):
    chance, firsts, exacts = random.Random(0), [], []
    async with radixcam.connect(f"{urls.thin}/#gate", size=BOX) as stream:
        await asyncio.sleep(SETTLE_S)
        log = noting(stream)
        for number in range(12):
            goal, began = HOUR + chance.uniform(0, 3500), time.monotonic()
            stream.play(goal, number % 2)
            await asyncio.sleep(3)
            serial = stream.preferences.playback.serial
            answers = [(at - began, shown) for at, shown in log if shown.caption.serial == serial]
            firsts.append(answers[0][0] if answers else np.inf)
            exacts.append(next((at for at, shown in answers if shown.caption.taken > goal - 1 / FPS), np.inf))
            if number < 2 and answers:
                save(answers[0][1], folder / f"seek-{number}-first.png")
                save(answers[-1][1], folder / f"seek-{number}-at-3s.png")
    print(f"seek: first picture {spread(firsts)}; the very picture {spread(exacts)}")


async def scrub(urls, folder):
    async with radixcam.connect(f"{urls.thin}/#gate", size=BOX) as stream:
        await asyncio.sleep(SETTLE_S)
        log, asked = noting(stream), {}
        for position in np.linspace(HOUR, HOUR + 3000.7, 600):  # ten seconds of a pointer's events
            stream.play(position, 0)
            asked[stream.preferences.playback.serial] = time.monotonic()
            await asyncio.sleep(1 / 60)
        await asyncio.sleep(3)
    firsts = {shown.caption.serial: at for at, shown in reversed(log) if shown.caption.recorded}
    serials = [shown.caption.serial for _, shown in log if shown.caption.recorded]
    trails = [at - asked[serial] for serial, at in firsts.items()]
    order, last = "in" if serials == sorted(serials) else "OUT OF", firsts[len(asked)] - asked[len(asked)]
    print(
        f"scrub: {len(firsts)} of {len(asked)} positions shown, {order} order, "
        f"behind the hand by {spread(trails)}; the last after {last:.2f} s"
    )
    save(log[len(log) // 2][1], folder / "scrub.png")


async def skim(urls, folder):
    stream = radixcam.connect(f"{urls.thin}/#gate", size=BOX, start=HOUR, speed=64)
    log, began = noting(stream), time.monotonic()
    async with stream:
        await until(lambda: stream.newest and not stream.recorded, 200)
    seconds, recorded = time.monotonic() - began, [shown for _, shown in log if shown.caption.recorded]
    taken = np.unique([shown.caption.taken for shown in recorded])
    form = recorded[-1].picture.format
    print(
        f"skim: live again after {seconds:.1f} s and {len(taken)} pictures of {form.width}x{form.height}, "
        f"at most {np.diff([HOUR, *taken, HOUR + 3600]).max():.0f} s of the recording apart"
    )
    save(recorded[len(recorded) // 2], folder / "skim.png")


async def others(urls, _):
    async def ages(streams, seconds):
        samples = []
        for _ in range(100 * seconds):
            await asyncio.sleep(0.01)
            samples.append([1000 * stream.age for stream in streams])
        return np.percentile(samples, [50, 95], axis=0).T

    async def look_back(stream):
        chance = random.Random(0)
        for speed in itertools.cycle((64, 0, 1, 4)):
            stream.play(HOUR + chance.uniform(0, 3000), speed)
            await asyncio.sleep(3)

    async with (
        radixcam.connect(f"{urls.thin}/#yard", size=(640, 360)) as near,
        radixcam.connect(f"{urls.fast}/#yard", size=(640, 360), max_bitrate="500k") as far,
        radixcam.connect(f"{urls.thin}/#gate", size=BOX) as stream,
    ):
        await asyncio.sleep(2 * SETTLE_S)
        before = await ages((near, far), 15)
        looking = asyncio.create_task(look_back(stream))
        meanwhile = await ages((near, far), 24)
        looking.cancel()
    for label, was, now in zip(("the same link", "a fast link"), before, meanwhile, strict=True):
        print(
            f"others, on {label}: median and p95 age {was[0]:.0f}, {was[1]:.0f} ms beside a live picture, "
            f"{now[0]:.0f}, {now[1]:.0f} ms beside playback"
        )


def main():
    parts = {part.__name__: part for part in (plate, seek, scrub, skim, others)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("clip", type=Path)
    parser.add_argument("--part", nargs="*", choices=parts, default=list(parts))
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--gateway", action="store_true", help="the thin link is the site's uplink to NATS")
    options = parser.parse_args()
    with contextlib.ExitStack() as stack:
        folder = options.keep or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        folder.mkdir(exist_ok=True)
        prepare(options.clip, folder)
        fleet, serve = stack.enter_context(Fleet(folder)), ("serve", "--config", folder / "site.yaml")
        if options.gateway:
            (nats,) = stack.enter_context(nats_cluster(folder))
            uplink = fleet.start("link", nats.port, "--upload", *THIN)
            site = fleet.start(*serve, "--nats", f"nats://127.0.0.1:{uplink.port}").ready()
            front = fleet.start("gateway", "--nats", nats.url).ready()
            wait_until(lambda: len(front.live()) == 2)
        else:
            site = fleet.start(*serve).ready()
            front = fleet.start("link", site.port, *THIN)
        for part in options.part:
            asyncio.run(parts[part](argparse.Namespace(thin=front.url, fast=site.url), folder))


if __name__ == "__main__":
    main()

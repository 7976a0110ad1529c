"""The browser's receiver answers exactly as the Python one does."""

import random
from collections import Counter
from dataclasses import astuple, replace

import pytest

from radixcam.codec.settings import FORMAT_VERSION, Zone
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption
from radixcam.protocol.messages import Chunk, Goodbye, Lateness, Reason, SourceState, Status
from radixcam.protocol.preferences import Playback, Prefer, Preferences, Priority
from radixcam.protocol.receiver import Receiver
from support.node import node


def random_zone(rng):
    left, top = rng.random(), rng.random()
    return rng.choice([None, Zone(left, top, rng.uniform(left, 1), rng.choice([top, 1]))])


def random_wish(rng):
    prefer, priority, zone = rng.choice(list(Prefer)), rng.choice(list(Priority)), random_zone(rng)
    cap, total = rng.randrange(2**32), rng.randrange(2**32)
    width, height, paused = rng.randrange(5000), rng.randrange(5000), rng.random() < 0.3
    serial, start_ms, speed, steps = rng.randrange(2**16), rng.randrange(2**44), rng.choice([0, 0.25, 64]), -3
    plays = rng.random() < 0.5
    in_script = {
        **{"prefer": prefer.name.lower(), "priority": priority.name.lower(), "cap": cap, "totalCap": total},
        **{"width": width, "height": height, "paused": paused, "region": zone and astuple(zone)},
        "playback": {"serial": serial, "start": start_ms, "speed": speed, "steps": steps} if plays else None,
    }
    wish = Preferences(
        prefer, cap, 0, width, height, paused, priority=priority, total_bitrate=total, region=zone
    )
    playback = Playback(serial, start_ms / 1000, speed, steps) if plays else None
    return replace(wish, playback=playback, format_version=FORMAT_VERSION), in_script


def server_messages(rng, now_ms):
    """Frames of every kind of base, statuses and rubbish, after some loss, repetition and reordering."""
    sent, frame = [], 0
    for _ in range(120):
        anchor = rng.random() < 0.05
        frame += 0 if anchor else rng.choice([1] * 20 + [2, 20_000])
        base = rng.choice([1] * 12 + [0, 0, 2, 3, 40, 255])
        head = messages.FRAME_HEAD.pack(base, messages.ticks(now_ms / 1000 + rng.uniform(-5, 5)))
        caption = Caption(rng.randrange(2**41) / 1000, random_zone(rng), rng.random() < 0.5, frame % 999)
        told = caption.pack() if rng.random() < 0.2 else b""
        parts = [head + told + rng.randbytes(3), *(rng.randbytes(4) for _ in range(rng.randrange(3)))]
        for place, part in enumerate(parts):
            last, captioned = place == len(parts) - 1, bool(told) and not place
            sent.append(Chunk(len(sent), frame, place, last, anchor, part, captioned).pack())
        if rng.random() < 0.2:
            figures = (rng.randrange(2**32), rng.randrange(2**32), 0.25, 0.0125, 38.5, 640, 360)
            more = (f"нет связи {frame}", rng.choice(list(Lateness)), 12.5, rng.random() < 0.3)
            sent.append(
                Status(len(sent), rng.choice(list(SourceState)), 1, *figures, *more).pack(rng.choice([1, 2]))
            )
    arrived = [(index + rng.choice([0] * 9 + [4]), data) for index, data in enumerate(sent + sent[:5])]
    yield from (data for _, data in sorted(arrived) if rng.random() > 0.02)
    damaged = rng.choice(sent)
    yield rng.choice([damaged[: rng.randrange(8)], b"\x63", Goodbye(Reason.STOPPING, True, "bye").pack()])


def described(caption):
    if not caption:
        return None
    region = caption.region and list(astuple(caption.region))
    return [pytest.approx(1000 * caption.taken, abs=0.1), region, caption.recorded, caption.serial]


def receive(receiver, now_ms, data):
    try:
        frames = receiver.receive(now_ms / 1000, data)
    except Exception as error:
        return [], type(error).__name__
    told = [
        [f.id, f.base, f.data.hex(), round(f.captured_at * 1000, 1), list(f.forget), described(f.caption)]
        for f in frames
    ]
    if not (s := receiver.status):
        return frames, [told, None]
    return frames, [
        told,
        [
            s.state.name.lower(),
            s.cause,
            s.lateness.name.lower().replace("_", " "),
            s.fps,
            s.estimate,
            s.bitrate,
            1000 * s.delay_s,
            s.loss,
            s.psnr,
        ],
    ]


def record(seed):
    """A script of events, and the Python receiver's answer to each."""
    rng = random.Random(seed)
    now_ms = rng.choice([0, 2**32 // 10 - 2000, 10**10])  # the second wraps on the way
    preferences, first_wish = random_wish(rng)
    viewer = rng.randbytes(8) if seed % 3 else None
    receiver, steps = Receiver(preferences, viewer), []
    for count, data in enumerate(server_messages(rng, now_ms)):
        now_ms += rng.choice(
            [0, 7, 7, 7, 140]
        )  # never exactly a hello's interval, where rounding would decide
        if count == 0 or rng.random() < 0.005:
            reliable = rng.random() < 0.3
            steps.append((["open", now_ms, reliable], receiver.open(reliable)))
        if rng.random() < 0.01:
            preferences, wish = random_wish(rng)
            steps.append((["prefer", now_ms, wish], receiver.prefer(preferences)))
        frames, answer = receive(receiver, now_ms, data)
        steps.append((["receive", now_ms, data.hex()], answer))
        for frame in frames:
            if rng.random() < 0.03:
                steps.append((["failed", now_ms, frame.id], receiver.failed(frame)))
            else:
                steps.append((["decoded", now_ms, frame.id], receiver.decoded(now_ms / 1000, frame)))
        if rng.random() < (0.5 if seed % 4 else 0.01):
            steps.append(
                (["outgoing", now_ms, None], [out.hex() for out in receiver.outgoing(now_ms / 1000)])
            )
    return {
        "preferences": first_wish,
        "viewer": viewer and list(viewer),
        "events": [event for event, _ in steps],
    }, [answer for _, answer in steps]


def test_both_receivers_give_the_same_frames_and_the_same_bytes(monkeypatch):
    monkeypatch.setattr("os.urandom", lambda count: b"\x07" * count)
    scripts, expected = zip(*map(record, range(60)), strict=True)
    for script, answers, right in zip(scripts, node("replay.mjs", scripts), expected, strict=True):
        for event, answer, wanted in zip(script["events"], answers, right, strict=True):
            assert answer == wanted, event
    kinds = Counter(event[0] for script in scripts for event in script["events"])
    assert kinds["decoded"] > 1000 and kinds["failed"] > 10

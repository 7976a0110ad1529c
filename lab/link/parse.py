"""Links as people type them."""

from __future__ import annotations

import math
import os
import re
from pathlib import Path

from radixcam.errors import RadixcamError
from radixcam.lab.link.capacity import Capacity
from radixcam.lab.link.presets import PRESETS
from radixcam.lab.link.spec import PACKET_BYTES, LinkSpec, Outage
from radixcam.lab.link.traces import read_trace
from radixcam.units import format_rate, parse_bytes, parse_duration, parse_rate

LEAST_MEAN_RATE = 100
_OTHER_NAMES = {"4g": "lte", "edge": "2g", "umts": "3g", "sat": "satellite"}


def parse_link(text: str, seed: int = 0) -> LinkSpec:
    """A preset's name, a trace file, a schedule such as `10s:2M,5s:100k`, or a rate."""
    text = text.strip()
    name = text.lower().removesuffix("modem").rstrip(" _-")
    name = _OTHER_NAMES.get(name, name)
    if name in PRESETS:
        return PRESETS[name].spec(seed)
    if os.path.exists(text) or re.search(r"\.[a-zA-Z]\w*$|^\D.*[/\\]", text):
        return LinkSpec(read_trace(Path(text)))
    if re.fullmatch(r"(?i)[56]g", text) or not re.match(r"[\d.]", text):
        raise RadixcamError(
            f"{text!r} is not a link; give a rate (500k), a schedule (10s:2M,5s:100k), a trace file, "
            f"or one of {', '.join(PRESETS)}"
        )
    capacity = _parse_schedule(text) if ":" in text else Capacity.fixed(parse_rate(text))
    if capacity.mean < LEAST_MEAN_RATE:
        raise RadixcamError(f"{text!r} is {capacity.mean:g} bit/s; add k for kbit/s, or M for Mbit/s")
    return LinkSpec(capacity)


def _parse_schedule(text: str) -> Capacity:
    steps = []
    for step in _steps_in(text):
        length, colon, rate = step.partition(":")
        if not colon:
            raise RadixcamError(f"{step.strip()!r} is not a step of a schedule, such as 10s:500k")
        steps.append((parse_duration(length), parse_rate(rate)))
    return Capacity(steps)


def _steps_in(schedule: str) -> list[str]:
    """Each step has one colon, which tells the commas of `1,5s:2M,5s:1,5M` apart."""
    steps: list[str] = []
    for part in filter(str.strip, re.split(r";|(?<!\d),|,(?!\d)", schedule)):
        first, *pieces = part.split(",")
        steps.append(first)
        for piece in pieces:
            if ":" in piece and ":" in steps[-1]:
                steps.append(piece)
            else:
                steps[-1] += f",{piece}"
    return steps


def parse_delay(text: str) -> float:
    """Other tools take a bare number for milliseconds, and ours for seconds, so a unit is required."""
    seconds = parse_duration(text)
    if seconds and not text.strip()[-1].isalpha():
        raise RadixcamError(f"give {text!r} a unit, as in {text.strip()}ms")
    return seconds


def parse_loss(text: str) -> float:
    """A share, from `1%` or `0.01`."""
    match = re.fullmatch(r"(\d++[.,]?\d*+|[.,]\d++)\s*+(%?)", text.strip())
    if match and ((value := float(match[1].replace(",", "."))) < 1 or match[2]):
        return value / 100 if match[2] else value
    raise RadixcamError(f"{text!r} is not a share of packets, such as 1% or 0.01")


def parse_queue(text: str, capacity: Capacity) -> int:
    """Bytes, from `64kB`, `100 packets`, or `500ms` at the mean rate."""
    if packets := re.fullmatch(r"\s*(\d{1,9})\s*(p|packets?)\s*", text.lower()):
        return int(packets[1]) * PACKET_BYTES
    if text.strip().lower().endswith("s") and "byte" not in text.lower():
        return max(PACKET_BYTES, round(parse_duration(text) * capacity.mean / 8))
    return parse_bytes(text)


def parse_outage(text: str) -> Outage:
    """`3s@20s` lasts 3 s from the 20th second; `3s@20s/60s` comes again every minute."""
    match = re.fullmatch(r"([^@/]+)@([^@/]+)(?:/([^@/]+))?", text)
    if not match:
        raise RadixcamError(f"{text!r} is not an outage, such as 3s@20s, or 3s@20s/60s to repeat it")
    every = parse_duration(match[3]) if match[3] else math.inf
    return Outage(parse_duration(match[2]), parse_duration(match[1]), every)


def describe(spec: LinkSpec) -> str:
    capacity = spec.capacity
    parts = [
        format_rate(capacity.mean) + f" on average over {capacity.period:g} s" * capacity.varies,
        f"{1000 * spec.delay_s:g} ms each way",
        f"{1000 * spec.jitter_s:g} ms of jitter" * bool(spec.jitter_s),
        f"a queue of {spec.queue_bytes / 1000:g} kB",
        f"{100 * spec.loss:g}% loss" * bool(spec.loss),
    ]
    for outage in spec.outages:
        again = f" and every {outage.every:g} s" * math.isfinite(outage.every)
        parts.append(f"out for {outage.seconds:g} s at {outage.start:g} s{again}")
    return ", ".join(filter(None, parts))

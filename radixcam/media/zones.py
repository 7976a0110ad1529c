"""Zones that the user marks in a picture, cutting them out, and blanking the private ones."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from radixcam.codec.picture import SMALLEST_SIDE, Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError

WHOLE = Zone(0.0, 0.0, 1.0, 1.0)
_BLANK = 128  # mid-grey in every plane and range

Pixels = tuple[int, int, int, int]  # left, top, right, bottom


def blank(picture: Picture, zones: Sequence[Zone]) -> Picture:
    """A copy in which every sample that touches a zone is grey."""
    zones = [zone for zone in zones if zone.left < zone.right and zone.top < zone.bottom]
    if not zones:
        return picture
    form, planes = picture.format, tuple(plane.copy() for plane in picture.planes)
    for zone in zones:
        left, right = math.floor(zone.left * form.width), math.ceil(zone.right * form.width)
        top, bottom = math.floor(zone.top * form.height), math.ceil(zone.bottom * form.height)
        for index, plane in enumerate(planes):
            across, down = form.chroma.shifts if index else (0, 0)
            plane[top >> down : (bottom + down) >> down, left >> across : (right + across) >> across] = _BLANK
    return Picture(form, planes)


def cut(picture: Picture, zone: Zone) -> tuple[Picture, Zone]:
    """A view of a zone's samples, with no copy, and the zone that it really holds."""
    form = picture.format
    left, top, right, bottom = box = pixels_of(zone, form)
    planes = []
    for index, plane in enumerate(picture.planes):
        across, down = form.chroma.shifts if index else (0, 0)
        planes.append(
            plane[top >> down : (bottom + down) >> down, left >> across : (right + across) >> across]
        )
    return Picture(replace(form, width=right - left, height=bottom - top), tuple(planes)), zone_of(box, form)


def pixels_of(zone: Zone, form: PictureFormat) -> Pixels:
    """On even pixels, where chroma samples start, and no smaller than a picture may be.

    The size does not depend on the place, so panning never changes a stream's format.
    """
    left, right = _span(zone.left, zone.right, form.width)
    top, bottom = _span(zone.top, zone.bottom, form.height)
    return left, top, right, bottom


def zone_of(box: Pixels, form: PictureFormat) -> Zone:
    left, top, right, bottom = box
    return Zone(left / form.width, top / form.height, right / form.width, bottom / form.height)


def turn_zone(zone: Zone, turns: int) -> Zone:
    """Where a zone lies after its picture is turned anticlockwise by quarter turns."""
    for _ in range(turns % 4):
        zone = Zone(zone.top, 1 - zone.right, zone.bottom, 1 - zone.left)
    return zone


def within(zone: Zone, outer: Zone) -> Zone:
    """The part of a zone that lies in `outer`, in shares of `outer`. It may be empty."""
    width, height = outer.right - outer.left, outer.bottom - outer.top
    left, right = ((edge - outer.left) / width for edge in (zone.left, zone.right))
    top, bottom = ((edge - outer.top) / height for edge in (zone.top, zone.bottom))
    return _clipped(left, top, right, bottom)


def widened(zone: Zone, across: float, down: float) -> Zone:
    return _clipped(zone.left - across, zone.top - down, zone.right + across, zone.bottom + down)


def _clipped(*edges: float) -> Zone:
    return Zone(*(min(1.0, max(0.0, edge)) for edge in edges))


def _span(start: float, end: float, side: int) -> tuple[int, int]:
    length = max(SMALLEST_SIDE, 2 * round((end - start) * side / 2))
    if length >= side - 1:
        return 0, side
    first = 2 * round(((start + end) * side - length) / 4)
    first = max(0, min(first, (side - length) // 2 * 2))
    return first, first + length


def parse_zone(text: str) -> Zone:
    """From `left,top,right,bottom`, as shares (0.25) or percentages (25%) of the picture."""
    try:
        edges = [
            float(part[:-1]) / 100 if part.endswith("%") else float(part)
            for part in (part.strip() for part in text.split(","))
        ]
        left, top, right, bottom = edges
    except ValueError:
        raise RadixcamError(
            f"{text!r} is not a zone; write left,top,right,bottom, such as 0,0,25%,50%"
        ) from None
    if not (0 <= left < right <= 1 and 0 <= top < bottom <= 1):
        raise RadixcamError(
            f"the zone {text!r} needs left < right and top < bottom, all from 0 to 1 (or 0% to 100%)"
        )
    return Zone(left, top, right, bottom)

"""Zones that the user marks in a picture, and blanking the private ones."""

from __future__ import annotations

import math
from collections.abc import Sequence

from radixcam.codec.picture import Picture
from radixcam.codec.settings import Zone
from radixcam.errors import RadixcamError

_BLANK = 128  # mid-grey in every plane and range


def blank(picture: Picture, zones: Sequence[Zone]) -> Picture:
    """A copy in which every sample that touches a zone is grey."""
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

"""From a source's picture to the one that consumers may see: turned, blanked, cut and limited in size."""

from __future__ import annotations

import functools
from dataclasses import replace

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.media.scale import conform, fit, resized, turn, turned
from radixcam.media.zones import WHOLE, blank, cut, pixels_of, turn_zone, widened, within, zone_of
from radixcam.server.cameras.pictures import Need, Shot, union
from radixcam.server.config.model import CameraSettings

SMEAR = 2  # pixels: how far a camera's own scaling carries a zone's content into its substream
MOST_ENLARGEMENT = 1.15  # of a substream: hardly seen, and far cheaper than the main stream


def upright_format(source: PictureFormat, config: CameraSettings) -> PictureFormat:
    """Of the whole picture as consumers know it."""
    form = turned(source, -config.rotate // 90)
    return resized(form, *fit(form, *config.max_size)) if config.max_size else form


@functools.lru_cache(256)
def region_format(whole: PictureFormat, region: Zone | None) -> tuple[Zone | None, PictureFormat]:
    """The region, moved onto whole pixels, and its format."""
    left, top, right, bottom = box = pixels_of(region or WHOLE, whole)
    if (right - left, bottom - top) == (whole.width, whole.height):
        return None, whole
    return zone_of(box, whole), replace(whole, width=right - left, height=bottom - top)


def framed(
    picture: Picture,
    captured: float,
    config: CameraSettings,
    region: Zone | None = None,
    main: PictureFormat | None = None,
    is_substream: bool = False,
) -> Shot:
    """Only the region's samples are touched, and with nothing to turn, blank or scale none is copied.

    A picture that was scaled comes with the format of the `main` stream, whose shape and colours it is given.
    """
    turns, private = -config.rotate // 90, config.private
    region, full = region_format(upright_format(main or picture.format, config), region)
    if is_substream or main not in (None, picture.format):
        form = turned(picture.format, turns)
        private = tuple(widened(zone, SMEAR / form.width, SMEAR / form.height) for zone in private)
    if region:
        picture, held = cut(picture, turn_zone(region, -turns))
        private = tuple(within(zone, turn_zone(held, turns)) for zone in private)
    # Blank before scaling, which would smear a zone's content past its edge.
    return _shot(blank(turn(picture, turns), private), captured, region, full)


def reframed(part: Shot, config: CameraSettings, region: Zone | None, main: PictureFormat) -> Shot | None:
    """From a source that has cut a region itself. None if that is not enough to give this one."""
    assert part.region
    region, full = region_format(upright_format(main, config), region)
    wanted, room = region or WHOLE, widened(part.region, SMEAR / main.width, SMEAR / main.height)
    is_inside = room.left <= wanted.left and wanted.right <= room.right
    if (
        config.rotate
        or config.private
        or not (is_inside and room.top <= wanted.top and wanted.bottom <= room.bottom)
    ):
        return None
    return _shot(cut(part.picture, within(wanted, part.region))[0], part.captured, region, full)


def source_need(need: Need, config: CameraSettings) -> Need:
    """What to ask of a source that cuts and scales by itself."""
    if config.max_size and not need.size:
        need = replace(need, size=config.max_size)
    if config.rotate or config.private:  # these are done here, on the whole picture
        need = union([need, Need((1, 1), fps=need.fps)]) or need
    size = need.size[::-1] if need.size and config.rotate % 180 else need.size
    return Need(size, need.region, min(filter(None, (need.fps, config.max_fps)), default=None))


def is_sharp_enough(sub: PictureFormat, main: PictureFormat, config: CameraSettings, need: Need) -> bool:
    """Whether a substream has the pixels that a need can use."""
    whole, offered = upright_format(main, config), turned(sub, -config.rotate // 90)
    _, full = region_format(whole, need.region)
    width, height = fit(full, *need.size) if need.size else (full.width, full.height)
    needed = max(
        width / full.width * whole.width / offered.width, height / full.height * whole.height / offered.height
    )
    return needed <= MOST_ENLARGEMENT


def _shot(picture: Picture, captured: float, region: Zone | None, full: PictureFormat) -> Shot:
    return Shot(conform(picture, _shaped_like(full, picture.format)), captured, 0, region, full)


@functools.lru_cache(256)
def _shaped_like(full: PictureFormat, held: PictureFormat) -> PictureFormat:
    width, height = fit(full, held.width, held.height)
    return replace(full, width=width, height=height)

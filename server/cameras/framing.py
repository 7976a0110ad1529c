"""From a source's picture to the one that consumers may see: turned, blanked, cut and limited in size."""

from __future__ import annotations

from dataclasses import replace

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Zone
from radixcam.media.scale import conform, fit, resized, turn, turned
from radixcam.media.zones import WHOLE, blank, cut, pixels_of, turn_zone, widened, within, zone_of
from radixcam.server.cameras.pictures import Shot
from radixcam.server.config.model import CameraSettings

SMEAR = 2  # pixels: how far a camera's own scaling carries a zone's content into its substream


def upright_format(source: PictureFormat, config: CameraSettings) -> PictureFormat:
    """Of the whole picture as consumers know it."""
    form = turned(source, -config.rotate // 90)
    return resized(form, *fit(form, *config.max_size)) if config.max_size else form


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
) -> Shot:
    """Only the region's samples are touched, and with nothing to turn, blank or scale none is copied.

    A substream's picture comes with the format of the `main` stream, whose shape and colours it is given.
    """
    turns = -config.rotate // 90
    region, full = region_format(upright_format(main or picture.format, config), region)
    private = config.private
    if main:
        form = turned(picture.format, turns)
        private = tuple(widened(zone, SMEAR / form.width, SMEAR / form.height) for zone in private)
    if region:
        picture, held = cut(picture, turn_zone(region, -turns))
        private = tuple(within(zone, turn_zone(held, turns)) for zone in private)
    # Blank before scaling, which would smear a zone's content past its edge.
    picture = blank(turn(picture, turns), private)
    width, height = fit(full, picture.format.width, picture.format.height)
    return Shot(conform(picture, replace(full, width=width, height=height)), captured, 0, region, full)

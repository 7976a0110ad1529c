"""Both painters give FFmpeg's colours, for every chroma layout, range and matrix."""

import itertools

import numpy as np
import pytest

from radixcam.codec.picture import Chroma, Picture, PictureFormat
from radixcam.media.frames import to_frame
from radixcam.media.scale import convert
from radixcam.server.page.site import site
from support.browser import Server

PAINT = """async ([modules, painterName, pictures]) => {
    const { CHROMAS } = await import(`${modules}codec/picture.js`);
    const module = await import(`${modules}paint/${painterName.toLowerCase()}.js`);
    const painter = new module[`${painterName}Painter`]();
    const painted = [];
    for (const { format, planes } of pictures) {
        for (const plane of planes) plane.samples = Uint8Array.from(plane.samples);
        const bitmap = await painter.paint({ format: { ...format, chroma: CHROMAS[format.chroma] }, planes });
        const context = new OffscreenCanvas(bitmap.width, bitmap.height).getContext("2d");
        context.drawImage(bitmap, 0, 0);
        painted.push(context.getImageData(0, 0, bitmap.width, bitmap.height).data.join());
    }
    return painted;
}"""


@pytest.fixture(scope="module")
def server(host):
    with Server({}) as running:
        yield running


def ramps(form):
    """Noisy luma, so that a shift shows, and strong chroma that changes too slowly for siting to matter."""
    luma, *chroma = form.plane_shapes
    planes = [np.random.default_rng(0).integers(0, 256, luma)]
    for (rows, columns), (start, down, across) in zip(chroma, [(60, 12, 8), (200, -8, -12)], strict=False):
        planes.append(start + np.add.outer(np.linspace(0, down, rows), np.linspace(0, across, columns)))
    return Picture(form, tuple(plane.round().astype(np.uint8) for plane in planes))


def for_javascript(picture):
    form, planes = picture.format, []
    for plane in picture.planes:
        (height, width), padded = plane.shape, np.pad(plane, ((1, 0), (0, 3)))
        size = {"origin": width + 3, "stride": width + 3, "width": width, "height": height}
        planes.append({"samples": padded.ravel().tolist(), **size})
    colour = {"chroma": list(Chroma).index(form.chroma), "fullRange": form.full_range, "matrix": form.matrix}
    return {"format": {"width": form.width, "height": form.height, **colour}, "planes": planes}


@pytest.mark.parametrize("painter", ["WebGl", "Canvas"])
def test_colours_are_ffmpegs(server, new_page, painter):
    kinds = itertools.product(Chroma, [False, True], [1, 2, 6, 9])
    pictures = [ramps(PictureFormat(37 + n % 2, 27, *kind)) for n, kind in enumerate(kinds)]
    job = [f"{server.url}web/{site().digest}/", painter, list(map(for_javascript, pictures))]
    for picture, pixels in zip(pictures, new_page(server.url).evaluate(PAINT, job), strict=True):
        expected = to_frame(convert(picture, chroma=Chroma.YUV444)).to_ndarray(format="rgba")
        painted = np.array(pixels.split(","), int).reshape(expected.shape)
        assert np.abs(painted - expected).max() <= 4, picture.format

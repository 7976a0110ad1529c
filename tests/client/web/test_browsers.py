"""In each engine and with each painter, every tile shows its own camera."""

import itertools

import numpy as np
import pytest

from radixcam.codec.picture import Picture, PictureFormat
from radixcam.media.frames import to_frame
from radixcam.server.page import site
from support.archive import NUMBER_SHOWN, server_with_a_past
from support.browser import Puppet, Server
from support.waiting import until
from support.webdriver import Chromium, firefox, webkit

# WebKitGTK has no WebGL in workers. With a "bitmaprenderer" context, one of its tiles in 60 was another's.
PAINTERS = {"chromium": "WebGL", "firefox": "WebGL", "webkit": "canvas"}
SCREENSHOTS = {"chromium": 3, "firefox": 3, "webkit": 20}
MIDDLES = """[...document.querySelectorAll(".tile[data-state=live]")]
    .map((tile) => tile.getBoundingClientRect())
    .map(({ x, y, width, height }) => [Math.round(y + height / 2), Math.round(x + width / 2)])"""


def solid(cb, cr):
    """A corner flickers, so that frames keep coming."""
    form, source = PictureFormat(160, 90), Puppet(fps=10)
    planes = [
        np.full(shape, level, np.uint8) for shape, level in zip(form.plane_shapes, (126, cb, cr), strict=True)
    ]
    pictures = [Picture(form, (planes[0].copy(), *planes[1:])) for _ in range(2)]
    pictures[1].planes[0][:24, :24] = 30
    source.picture_at = lambda index: pictures[index % 2]
    return source


@pytest.fixture(scope="module")
def wall(host):
    sources = [solid(*chroma) for chroma in itertools.product((88, 128, 168), repeat=2)][:8]
    with Server({f"camera{number}": source for number, source in enumerate(sources)}) as server:
        yield (
            server,
            [to_frame(source.picture_at(0)).to_ndarray(format="rgb24")[45, 80] for source in sources],
        )


@pytest.fixture(scope="module", params=list(PAINTERS))
def engine(request, host, tmp_path_factory):
    """Its name, and the browser."""
    if request.param == "chromium":
        yield request.param, Chromium(request.getfixturevalue("browser").new_page())
    else:
        with {"firefox": firefox, "webkit": webkit}[request.param](
            tmp_path_factory.mktemp("home")
        ) as browser:
            yield request.param, browser


@pytest.fixture
def any_webgl(engine, monkeypatch):
    """No test machine has a graphics card, and the page avoids an emulated one."""
    sources = site.sources()
    painter = sources["paint/painter.js"].replace(b"webGl.emulated ?", b"false ?")
    changed = site.build({**sources, "paint/painter.js": painter.replace(b"Caveat: true", b"Caveat: false")})
    monkeypatch.setattr("radixcam.server.routes.page.site", lambda: changed)
    yield
    # A page whose files have gone reloads itself, which would cancel the next test's navigation.
    engine[1].open("about:blank")


def test_every_tile_shows_its_own_camera(engine, wall, any_webgl):
    (name, browser), (server, colours) = engine, wall
    browser.open(server.url)
    middles = until(lambda: len(found := browser.evaluate(MIDDLES)) == len(colours) and found)

    def wrong_tiles():
        seen = browser.screen()[*np.transpose(middles)].astype(int)
        return np.flatnonzero(np.abs(seen - colours).max(axis=1) > 24).tolist()

    until(lambda: not wrong_tiles())  # the screen is a moment behind the document
    assert [wrong_tiles() for _ in range(SCREENSHOTS[name])] == [[]] * SCREENSHOTS[name]
    browser.press("p")
    details = "document.querySelector('#details')?.textContent.split(' · ')[2]"
    assert until(lambda: browser.evaluate(details)) == PAINTERS[name]


@pytest.fixture(scope="module")
def past(host, tmp_path_factory):
    with server_with_a_past(tmp_path_factory.mktemp("recordings")) as server:
        yield server


def test_the_timeline_scrubs_and_steps(engine, past):
    _, browser = engine
    browser.open(f"{past.url}#gate?at=2025-10-26T01:00:05Z")
    until(lambda: browser.evaluate("document.querySelector('#span')?.textContent"))
    box = browser.evaluate("document.querySelector('#track').getBoundingClientRect().toJSON()")
    until(lambda: browser.evaluate(NUMBER_SHOWN) == 150)
    browser.press(",")
    until(lambda: browser.evaluate(NUMBER_SHOWN) == 149)
    browser.drag(*((box["x"] + share * box["width"], box["y"] + 40) for share in (0.5, 0.4, 0.2)))
    until(lambda: browser.evaluate(NUMBER_SHOWN) == 0)  # before the first recording

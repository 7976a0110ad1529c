"""The page, in Chromium, against a real server."""

import dataclasses
import re
import subprocess
from importlib.metadata import version

import numpy as np
import pytest
from playwright.sync_api import expect

from radixcam.lab.scene import Street
from radixcam.media.reader import open_video
from radixcam.media.scale import convert
from radixcam.protocol.messages import Prefer, Priority
from radixcam.server.cameras.camera import Camera
from radixcam.server.page.site import File, Site, site
from support.browser import Puppet, Server
from support.cli import RADIXCAM
from support.waiting import until

AWKWARD = "<img src=x onerror=alert(1)> \"Двор\" №1 & 'gate' #100%?"
HIDE = """(hidden) => {
    Object.defineProperty(document, "hidden", {value: hidden, configurable: true});
    document.dispatchEvent(new Event("visibilitychange"));
}"""


@pytest.fixture(scope="module")
def server(host):
    with Server({"gate": Puppet(640, 360), AWKWARD: Puppet(), "yard": Puppet(), "roof": Puppet()}) as running:
        yield running


def tile(page, name):
    return page.locator(".tile").filter(has=page.get_by_text(name, exact=True))


def expect_state(one, state):
    expect(one).to_have_attribute("data-state", state)


def watching(server, name):
    return [viewer for viewer in server.viewers(name) if not viewer.paused]


def wishes(server, *keys):
    feeds = server.state.audience.scheduler.feeds
    wanted = server.call(
        lambda: [session.preferences for feed in feeds for session in feed.sessions.values()]
    )
    return [tuple(getattr(wish, key) for key in keys) for wish in wanted]


def test_the_grid_shows_every_camera_live_and_names_stay_text(server, new_page):
    page = new_page(server.url)
    expect(page.locator(".name")).to_have_text(["gate", AWKWARD, "yard", "roof"])
    expect(page.locator(".tile[data-state=live]")).to_have_count(4)
    expect(tile(page, "gate").locator(".badge")).to_have_text(re.compile(r"Live · \d\.\d s"))
    expect(page.locator("#login:visible, #demo:visible, #notice:visible")).to_have_count(0)
    assert page.locator(".tile img").count() == 0
    expect(page.locator("#version")).to_have_text(version("radixcam"))
    assert page.locator("#grid").evaluate("grid => grid.scrollHeight <= grid.clientHeight")
    tile(page, AWKWARD).click()
    expect(page).to_have_title(f"{AWKWARD} · radixcam")
    page.reload()
    expect(page.locator(".tile:visible .name")).to_have_text([AWKWARD])
    expect_state(tile(page, AWKWARD), "live")


def test_a_tile_asks_for_the_size_that_it_draws_and_the_enlarged_one_comes_first(server, new_page):
    page = new_page(f"{server.url}#gate", 300, 500)
    until(lambda: wishes(server, "width", "priority") == [(288, Priority.ENLARGED)])
    expect_state(tile(page, "gate"), "live")
    assert int(tile(page, "gate").locator(".picture").get_attribute("width")) <= 400
    page.keyboard.press("t")
    expect(page.locator(".tile[data-state=live]")).to_have_count(4)
    assert sorted(wishes(server, "priority")) == sorted([(Priority.ENLARGED,), *[(Priority.THUMBNAIL,)] * 3])


def test_a_phone_shows_all_cameras_at_once_counts_those_in_trouble_and_lets_one_choose(host, new_page):
    sources = {f"camera {number}": Puppet(picture=Street(64, 36).picture(0), fps=3) for number in range(13)}
    sources["camera 11"].fault = "the password is wrong"
    with Server(sources) as server:
        page = new_page(server.url, 390, 660, has_touch=True, is_mobile=True)
        expect(page.locator(".tile[data-state=live]")).to_have_count(12)
        assert page.locator("#grid").evaluate("grid => grid.scrollHeight <= grid.clientHeight")
        page.get_by_role("button", name="1 in trouble").tap()
        expect(page.get_by_role("listitem").first).to_contain_text("Camera offline: the password is wrong")
        page.get_by_role("button", name="None").tap()
        page.get_by_role("checkbox", name="camera 3").tap()
        page.get_by_role("button", name="Done").tap()
        until(lambda: [name for name in sources if watching(server, name)] == ["camera 3"])
        page.reload()
        expect(page.locator(".tile:visible .name")).to_have_text(["camera 3"])
        expect(page.get_by_role("button", name="1 in trouble")).to_be_visible()  # though it is not shown


def test_tiles_off_screen_and_hidden_tabs_stop_their_streams_and_return_live(server, new_page):
    page = new_page(server.url, 390, 400)
    expect_state(tile(page, "gate"), "live")
    scrolling = "grid => grid.style.gridTemplate = 'repeat(4, 200px) / 100%'"  # as with many more cameras
    page.locator("#grid").evaluate(scrolling)
    expect_state(tile(page, "roof"), "paused")
    until(lambda: not watching(server, "roof"))
    tile(page, "roof").scroll_into_view_if_needed()
    expect_state(tile(page, "roof"), "live")
    until(lambda: not watching(server, "gate"))
    page.evaluate(HIDE, True)
    until(lambda: not watching(server, "roof"))
    page.evaluate(HIDE, False)
    expect_state(tile(page, "roof"), "live")


def test_everything_works_by_keyboard(server, new_page):
    page = new_page(server.url)
    expect(page.locator(".tile")).to_have_count(4)
    for key in ("ArrowRight", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    expect(page.locator(".tile:visible .name")).to_have_text(["yard"])
    page.keyboard.press("ArrowRight")
    expect(page.locator(".tile:visible .name")).to_have_text(["roof"])
    view = tile(page, "roof").locator(".view")
    expect_state(tile(page, "roof"), "live")
    for key in ("+", "+", "p", "b"):
        page.keyboard.press(key)
    expect(view).to_have_attribute("style", re.compile(r"scale\(2.25\)"))
    page.keyboard.press("ArrowLeft")
    expect(view).to_have_attribute("style", re.compile(r"translate\(80px, 0px\) scale\(2.25\)"))
    expect(page.locator("[data-series=psnr]")).to_have_text(re.compile(r"\d\d\.\d dB"))
    drawn = (
        "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"
    )
    until(lambda: view.locator(".blocks").evaluate(drawn))
    page.keyboard.press("f")
    until(lambda: page.evaluate("document.fullscreenElement?.id") == "stage")
    page.keyboard.press("f")
    until(lambda: page.evaluate("!document.fullscreenElement"))
    page.keyboard.press("Escape")
    expect(page.locator(".tile:visible")).to_have_count(4)
    expect(tile(page, "roof")).to_be_focused()


def test_choices_reach_the_server_and_are_remembered(server, new_page):
    page = new_page(server.url, 1300, 700)
    page.locator("#toggle-panel").click()
    page.get_by_label("Smooth").check()
    page.get_by_label("Data cap").select_option(label="200 MB an hour")
    until(lambda: wishes(server, "prefer", "total_bitrate") == [(Prefer.SMOOTH, 444_000)] * 4)
    page.goto("about:blank")
    page.goto(f"{server.url}#gate")
    until(lambda: wishes(server, "prefer", "total_bitrate") == [(Prefer.SMOOTH, 444_000)])


def test_a_saved_still_is_the_cameras_picture_at_its_full_size(host, new_page, tmp_path):
    source = Street(640, 360).picture(0)
    with Server({AWKWARD: Puppet(picture=source)}) as server:
        page = new_page(server.url, 300, 500)
        expect_state(tile(page, AWKWARD), "live")
        with page.expect_download() as saving:
            page.locator("#still").click()
        saving.value.save_as(tmp_path / "still.jpg")
        expect(page.locator("#toast")).to_contain_text("Saved")
        page.route("**/snapshot.jpg*", lambda route: route.abort())
        with page.expect_download() as instead:
            page.locator("#still").click()
        expect(page.locator("#toast")).to_contain_text(
            "the server does not answer. The picture on screen was"
        )
    name = r"[\w-]+Двор[\w-]+_\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d"
    assert re.fullmatch(rf"{name}\.jpg", saving.value.suggested_filename)
    assert re.fullmatch(rf"{name}\.png", instead.value.suggested_filename)
    with open_video(tmp_path / "still.jpg") as video:
        luma = next(iter(video)).planes[0]
    assert luma.shape == (360, 640)
    assert np.corrcoef(luma.ravel(), convert(source, *luma.shape[::-1]).planes[0].ravel())[0, 1] > 0.95


def test_a_stale_picture_never_passes_for_live(host, new_page):
    source = Puppet()
    with Server({"gate": source}) as server:
        page = new_page(server.url)
        gate = tile(page, "gate")
        expect_state(gate, "live")
        source.stalled = True
        expect(gate.locator(".veil strong")).to_have_text("Frozen")
        expect(gate.locator(".badge")).to_have_text(re.compile(r"[\d.]+ s old"))
        expect(gate.locator(".view")).to_have_css("filter", "grayscale(1)")
        source.fault = "the <b>password</b> is wrong"
        expect(gate.locator(".veil")).to_have_text("Camera offlinethe <b>password</b> is wrong")
        source.stalled, source.fault = False, None
        expect_state(gate, "live")
    expect_state(gate, "reconnecting")
    with Server({"gate": source}, port=server.port) as server:
        expect_state(gate, "live")
        server.call(server.service.cameras.add, Camera("new", Puppet()))
        server.call(server.service.cameras.remove, "gate")
        expect(page.locator(".name")).to_have_text(["new"])


def test_slow_pictures_stay_readable_with_their_cause_and_what_would_help(host, new_page):
    class HeldBack(Camera):
        @property
        def status(self):
            return dataclasses.replace(super().status, advice="a <i>substream</i> would help")

    with Server({"gate": HeldBack("gate", Puppet(fps=0.4))}) as server:
        page = new_page(server.url)
        late = """tile => tile.dataset.state == "late" &&
            [tile.innerText, getComputedStyle(tile.children[0]).filter]"""
        text, dimming = until(lambda: tile(page, "gate").evaluate(late))
        assert re.search(r"Late · [\d.]+ s\s+the camera is behind", text)
        assert dimming == "none"
        expect(page.locator("#advice span")).to_have_text("gate: a <i>substream</i> would help")
        page.get_by_role("button", name="Dismiss").click()
        expect(page.locator("#advice")).to_be_hidden()


def test_two_fingers_zoom_on_a_phone(server, new_page):
    page = new_page(f"{server.url}#yard", 390, 700, has_touch=True, is_mobile=True)
    expect_state(tile(page, "yard"), "live")
    until(lambda: tile(page, "yard").dblclick() or page.locator(".zoomed").count())  # once zooming has loaded
    page.keyboard.press("0")
    tools = page.context.new_cdp_session(page)
    for kind, reach in [("touchStart", 40), ("touchMove", 80), ("touchMove", 120)]:
        fingers = [{"x": 195 + side * reach, "y": 350} for side in (-1, 1)]
        tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    expect(tile(page, "yard").locator(".view")).to_have_attribute("style", re.compile(r"scale\(2\.9"))


def test_the_page_reloads_itself_after_an_upgrade(server, new_page, monkeypatch):
    page = new_page(f"{server.url}#yard")
    expect(tile(page, "yard")).to_be_visible()
    old = site()
    index = old.files["index.html"].content.replace(old.digest.encode(), b"next")
    files = {**old.files, "index.html": File("text/html", index.replace(b"radixcam</h1>", b"next</h1>"))}
    monkeypatch.setattr("radixcam.server.routes.page.site", lambda: Site("next", files, old.policy))
    expect(page.locator("h1")).to_have_text("next")


def test_the_demos_slider_and_presets_steer_the_link_and_the_picture_stays_live(host, new_page):
    demo = host.start(
        [RADIXCAM, "demo", "--port", 0, "--size", "320x180", "--cameras", 1],
        stderr=subprocess.PIPE,
        text=True,
    )
    url = next(found[0] for line in demo.stderr if (found := re.search(r"http://\S+", line)))
    page = new_page(url, 1200, 800)
    page.get_by_role("button", name="3G").click()
    expect(page.get_by_role("button", name="3G")).to_have_attribute("aria-pressed", "true")
    page.get_by_role("slider", name="Simulated link").fill("4.60206")  # the logarithm of 40 kbit/s
    until(lambda: page.request.get(f"{url}api/link").json()["rate"] == 40_000)
    expect(page.locator("#demo-value")).to_have_text("40 kbit/s")
    expect(page.locator("[data-series=bandwidth]")).to_have_text(re.compile(r"^[1-5]\d kbit/s"))
    expect_state(tile(page, "High Street"), "live")
    demo.terminate()

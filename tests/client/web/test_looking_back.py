"""The timeline and zooming, in Chromium, against a real server."""

import re
from dataclasses import astuple

import av
import pytest
from playwright.sync_api import expect

from support.archive import NUMBER_SHOWN, server_with_a_past
from support.waiting import until

BERLIN = {"timezone_id": "Europe/Berlin", "locale": "en-GB"}
# Notes the badge of every picture at the moment that it is drawn.
NOTE_BADGES = """() => {
    globalThis.seen = new Set();
    addEventListener("picture", ({ target }) => {
        seen.add(`${target.dataset.state} ${target.querySelector(".picture").width}`);
    }, true);
}"""


@pytest.fixture(scope="module")
def server(host, tmp_path_factory):
    with server_with_a_past(tmp_path_factory.mktemp("recordings")) as running:
        yield running


def expect_number(page, number):
    until(lambda: page.evaluate(NUMBER_SHOWN) == number)


def go_to(page, text):
    page.keyboard.press("g")
    page.keyboard.type(f"{text}\n")


def test_keys_step_through_a_linked_moment_and_the_hour_that_came_twice(server, new_page):
    page = new_page(f"{server.url}#gate?at=2025-10-26T00:59:59.900Z", **BERLIN)
    badge = page.locator(".enlarged .badge")
    expect(badge).to_have_text("Recorded · Sun 26 Oct, 2:59:59 CEST")
    expect_number(page, 99)
    expect(page.get_by_role("slider", name="Time")).to_be_visible()
    page.keyboard.press(".")
    expect(badge).to_have_text("Recorded · Sun 26 Oct, 2:00:00 CET")
    expect_number(page, 100)
    page.keyboard.press(",")
    page.keyboard.press(",")
    expect_number(page, 98)
    expect(page).to_have_url(re.compile(r"#gate\?at=2025-10-26T00:59:59.8"))
    go_to(page, "2:59:52")
    expect_number(page, 20)
    go_to(page, "half past <b>")
    expect(page.locator("#toast")).to_contain_text("“half past <b>” is not a time; try 14:30")
    page.keyboard.press("Escape")
    page.keyboard.press(" ")
    until(lambda: page.evaluate(NUMBER_SHOWN) > 22)
    page.keyboard.press("Escape")
    expect(page.locator(".tile[data-state=live] .name")).to_have_text(["Front <gate>", "roof"])
    expect(page.get_by_role("img", name="Records")).to_have_count(1)
    expect(page.locator("#review")).to_be_hidden()


def test_a_jump_to_movement_shows_no_recorded_picture_as_live(server, new_page):
    page = new_page(f"{server.url}#gate?at=2025-10-26T01:30:00Z", **BERLIN)
    expect(page.locator("#moment")).to_have_value("2025-10-26 02:59:40")  # the end of the gap
    page.evaluate(NOTE_BADGES)
    page.get_by_role("button", name="Next movement").click()
    expect(page.locator("#moment")).to_have_value(re.compile(r"02:59:5[2-9]"))
    page.get_by_role("button", name="Live").click()
    expect(page.locator(".enlarged")).to_have_attribute("data-state", "live")
    assert set(page.evaluate("[...seen]")) - {"late 64"} == {"recorded 160", "live 64"}


def test_fingers_zoom_the_timeline_scrub_it_and_mark_a_range_to_download(server, new_page, tmp_path):
    page = new_page(f"{server.url}#gate?at=2025-10-26T01:00:05Z", 390, 700, has_touch=True, is_mobile=True)
    expect_number(page, 150)
    expect(page.locator("#moment")).to_have_value(re.compile("2025"))
    tools, box = page.context.new_cdp_session(page), page.locator("#track").bounding_box()
    middle = box["x"] + box["width"] / 2

    def touch(*steps):
        for number, places in enumerate([*steps, []]):
            points = [{"x": middle + x, "y": box["y"] + 40} for x in places]
            kind = "touchEnd" if not places else "touchMove" if number else "touchStart"
            tools.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    touch([0, 20], [0, 100], [0, 160])
    expect(page.locator("#span")).to_have_text(re.compile(r"^\d+ min"))
    assert page.evaluate(NUMBER_SHOWN) == 150
    while page.locator("#span").text_content() != "30 s":
        page.get_by_role("button", name="Show a shorter time").click()
    touch([0], [-40], [-box["width"] / 3])
    until(lambda: abs(page.evaluate(NUMBER_SHOWN) - 50) <= 1)
    page.get_by_role("button", name="Download a range").click()  # Chromium may take a tap for a fling's end
    handle = page.get_by_role("slider", name="End of the range").bounding_box()
    touch([handle["x"] + 8 - middle], [-40], [0])
    expect(page.locator("#range p")).to_have_text(re.compile(r"to 01:00:0[3-5] · 1[012] s · about \d+ kB"))
    with page.expect_download() as saving:
        page.get_by_role("button", name="Download", exact=True).click()
    saving.value.save_as(tmp_path / saving.value.suggested_filename)
    with av.open(next(tmp_path.glob("gate-*.mp4"))) as video:
        assert 100 <= sum(1 for _ in video.decode()) <= 140


def test_zooming_asks_for_the_region_alone_and_its_link_shows_the_same(server, new_page):
    def regions():
        feeds = server.state.audience.scheduler.feeds
        wishes = server.call(lambda: [each.preferences for feed in feeds for each in feed.sessions.values()])
        return [astuple(wish.region) for wish in wishes if wish.region]

    page = new_page(f"{server.url}#roof", 332, 234)
    picture = page.locator(".enlarged .picture")
    expect(page.locator(".enlarged")).to_have_attribute("data-state", "live")
    assert page.locator(".enlarged").bounding_box() == {"x": 6, "y": 48, "width": 320, "height": 180}
    until(lambda: page.mouse.dblclick(6 + 240, 48 + 90) or page.locator(".zoomed").count())
    part = pytest.approx((1 / 2, 1 / 3, 5 / 6, 2 / 3), abs=0.002)
    until(lambda: regions() == [part])
    until(lambda: 212 <= int(picture.get_attribute("width")) <= 216)  # a third of the camera's
    assert picture.bounding_box() == pytest.approx({"x": 6, "y": 48, "width": 320, "height": 180}, abs=4)
    expect(page.locator(".enlarged .behind")).to_be_visible()
    expect(page).to_have_url(re.compile("region="))
    address = page.url
    page.keyboard.press("0")
    expect(page.locator(".enlarged .behind")).to_be_hidden()
    page.goto("about:blank")
    until(lambda: not regions())
    page.goto(address)
    until(lambda: regions() == [part])

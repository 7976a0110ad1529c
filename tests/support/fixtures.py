"""Fixtures that tests of several folders use."""

import pytest

from radixcam.server.process.background import deaths
from support.broker import nats_cluster
from support.browser import chromium, lone_host
from support.size_model import without_scaling


@pytest.fixture(autouse=True)
def _nothing_dies_in_the_background():
    """A test that kills a job on purpose sets `deaths.count` back to 0."""
    yield
    count, deaths.count, deaths.vital = deaths.count, 0, set()
    assert not count, "a background job died; see the log"


@pytest.fixture(scope="module")
def host():
    with lone_host() as made:
        yield made


@pytest.fixture(scope="module")
def browser(host):
    with chromium() as running:
        yield running


@pytest.fixture
def new_page(browser):
    """Opens pages, each with its own cookies. A script error or a request to another host fails the test."""
    contexts, faults = [], []

    def open_page(url, width=1000, height=600, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        page, origin = contexts[-1].new_page(), "/".join(url.split("/")[:3])
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda request: origin in request.url or faults.append(request.url))
        page.goto(url)
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert not faults


@pytest.fixture
def size_model(monkeypatch):
    without_scaling(monkeypatch)


@pytest.fixture
def nats_server(tmp_path):
    with nats_cluster(tmp_path) as (server,):
        yield server

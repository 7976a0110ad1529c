"""In Chromium, on plain HTTP. A page on another port of the same host is sent the login cookie too."""

import http.server
import threading

from support.browser import ADDRESS, Puppet, Server, chromium, lone_host
from support.served import TOKEN
from support.waiting import until

TRY_TO_WATCH = """async (url) => {
    const opens = (part) => new Promise((answer) => {
        part.onload = part.onopen = () => answer(true);
        part.onerror = () => answer(false);
    });
    return Promise.all([
        opens(Object.assign(new Image(), { src: `${url}api/cameras/gate/snapshot.jpg` })),
        opens(new WebSocket(`${url.replace("http", "ws")}ws/gate`)),
        fetch(`${url}api/cameras`, { credentials: "include" }).then((answer) => answer.ok, () => false),
    ]);
}"""


def test_only_an_allowed_page_can_watch_through_a_browser_that_is_logged_in():
    with lone_host(), chromium() as browser:
        allowed, other = (
            http.server.ThreadingHTTPServer((ADDRESS, 0), http.server.BaseHTTPRequestHandler)
            for _ in range(2)
        )
        origins = [f"http://{ADDRESS}:{site.server_port}" for site in (allowed, other)]
        with (
            allowed,
            other,
            Server({"gate": Puppet(64, 48)}, tokens=[TOKEN], allowed_origins=origins[:1]) as server,
        ):
            until(lambda: server.state.cameras["gate"].format)
            page, results = browser.new_page(), []
            page.goto(server.url + "healthz")
            page.evaluate(
                "(token) => fetch('api/login', { method: 'POST', body: JSON.stringify({ token }) })", TOKEN
            )
            for site, origin in zip((allowed, other), origins, strict=True):
                threading.Thread(target=site.serve_forever, args=(0.02,), daemon=True).start()
                page.goto(origin)  # its error page will do
                results.append(page.evaluate(TRY_TO_WATCH, server.url))
                site.shutdown()
    assert results == [[True] * 3, [False] * 3]

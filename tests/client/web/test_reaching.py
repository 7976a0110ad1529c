"""The page behind a login, a proxy's sub-path and HTTPS, and over WebRTC."""

import subprocess

import pytest
from playwright.sync_api import expect

from support.browser import ADDRESS, Puppet, Server, without_udp
from support.needs import program
from support.waiting import until

TOKEN = "a-token-that-is-long-enough"
NGINX = """
daemon off; master_process off; pid {folder}/pid; error_log {folder}/errors; events {{}}
http {{
    access_log {folder}/requests;
    server {{
        listen 8443 ssl; ssl_certificate {folder}/pem; ssl_certificate_key {folder}/pem;
        location /site/cameras/ {{
            proxy_pass {url};
            proxy_http_version 1.1;
            proxy_set_header Host $http_host;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection upgrade;
        }}
    }}
}}
"""


def choose_webrtc(page):
    page.locator("#toggle-panel").click()
    page.get_by_label("Transport").select_option("webrtc")


def expect_live(page, transport):
    expect(page.locator("#details")).to_contain_text(transport)
    expect(page.locator(".tile")).to_have_attribute("data-state", "live")


@pytest.fixture
def proxied(host, tmp_path):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout - -out -"
    made = subprocess.run([program("openssl"), *request.split()], check=True, capture_output=True)
    (tmp_path / "pem").write_bytes(made.stdout)
    with Server({"gate": Puppet()}, tokens=[{"token": TOKEN}]) as server:
        (tmp_path / "nginx.conf").write_text(NGINX.format(folder=tmp_path, url=server.url))
        host.start([program("nginx"), "-c", tmp_path / "nginx.conf"])
        until((tmp_path / "pid").exists)
        yield server


def test_the_page_starts_over_when_the_link_drops_one_of_its_files(host, new_page):
    with Server({"gate": Puppet()}) as server:
        page, dropped = new_page(f"{server.url}healthz"), []
        page.route("**/page.main.js", lambda route: dropped.append(route.abort()), times=1)
        page.goto(server.url)
        expect(page.locator(".tile")).to_have_attribute("data-state", "live")
        assert dropped


def test_one_login_serves_both_transports_under_a_sub_path_over_https(proxied, new_page, tmp_path):
    page = new_page(f"https://{ADDRESS}:8443/site/cameras", ignore_https_errors=True)
    page.get_by_label("Access token").fill("wrong")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_have_text("the token is wrong")
    page.keyboard.type(f"{TOKEN} \n")
    expect(page.locator(".tile")).to_have_attribute("data-state", "live")
    page.reload()
    choose_webrtc(page)
    expect_live(page, "WebRTC")
    until(lambda: [viewer.transport for viewer in proxied.viewers("gate")] == ["webrtc"])
    assert TOKEN not in (tmp_path / "requests").read_text() + page.evaluate("JSON.stringify(localStorage)")
    page.get_by_role("button", name="Sign out").click()
    expect(page.get_by_label("Access token")).to_be_focused()
    until(lambda: not proxied.viewers("gate"))


def test_the_page_falls_back_to_websocket_where_udp_is_blocked(host, new_page):
    with without_udp(host), Server({"gate": Puppet()}) as server:
        page = new_page(server.url)
        choose_webrtc(page)
        until(lambda: server.state.data_channels.by_key)
        expect_live(page, "WebSocket")

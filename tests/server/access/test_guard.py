import base64
import json
import logging
import re

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from radixcam.server.access.lockout import MOST_CLIENTS, MOST_FAILURES, WINDOW_S, Lockout
from support.served import BOTH_KINDS, GATE_TOKEN, TOKEN
from support.waiting import until

GUEST = "https://home.example:8123"
ODD_NAME = 'Двор "1" <b>?#%'


@pytest.fixture(scope="module", **BOTH_KINDS)
def server(request, tmp_path_factory):
    keys = {
        "cameras": {"gate": "clip.y4m", "yard": "clip.y4m", ODD_NAME: "clip.y4m"},
        "tokens": [TOKEN, {"token": GATE_TOKEN, "cameras": ["gate"]}],
        "allowed_hosts": ["cameras.example"],
        "allowed_origins": [GUEST],
    }
    with request.param(tmp_path_factory.mktemp("guard"), **keys) as server:
        yield server


def handshake(server, name, token=None, **options):
    headers = {"Authorization": f"Bearer {token}"} if token else {}
    try:
        with connect(server.url(name), additional_headers=headers | options, proxy=None):
            return 101
    except InvalidStatus as refusal:
        return refusal.response.status_code


def routes(server, name):
    """Every route of the OpenAPI schema, so that one added later is tested too."""
    for path, methods in server.ask("/openapi.json", TOKEN).json["paths"].items():
        for method in methods:
            yield method.upper(), re.sub(r"\{\w+\}", "x", path.replace("{name}", name)), "{name}" in path


def test_every_route_but_the_page_and_the_probes_needs_a_token(server, caplog):
    found = [*routes(server, "gate"), ("GET", "/openapi.json", False), ("GET", "/not/a/route", False)]
    opened = {path for method, path, _ in found if server.ask(path, method=method).status != 401}
    assert {"/healthz", "/readyz"} <= opened <= {"/", "/web/x", "/healthz", "/readyz"}
    assert len(found) > 8 and handshake(server, "gate") == 401 and handshake(server, "gate", TOKEN) == 101
    assert server.ask(f"/api/cameras?token={TOKEN}").status == 401
    assert not [entry.message for entry in caplog.records if entry.levelno >= logging.ERROR]


def test_a_limited_token_learns_nothing_of_other_cameras(server):
    unknown = server.ask("/api/cameras/nothing", TOKEN)
    for method, path, is_about_a_camera in routes(server, "yard"):
        if is_about_a_camera:
            answer = server.ask(path, GATE_TOKEN, method)
            assert (answer.status, answer.body) == (404, unknown.body), path
    assert [camera["name"] for camera in server.ask("/api/cameras", GATE_TOKEN).json] == ["gate"]
    assert (server.ask("/metrics", GATE_TOKEN).status, server.ask("/metrics", TOKEN).status) == (403, 200)
    assert [handshake(server, name, GATE_TOKEN) for name in ("gate", "yard")] == [101, 404]


def test_the_camera_list_follows_its_schema_and_keeps_names_as_text(server):
    until(lambda: all(camera["fps"] for camera in server.ask("/api/cameras", TOKEN).json))
    *_, last = server.ask("/api/cameras", TOKEN).json
    schema = server.ask("/openapi.json", TOKEN).json["components"]["schemas"]["CameraReport"]
    assert set(last) == set(schema["properties"])
    assert (last["name"], last["state"], last["width"], last["height"]) == (ODD_NAME, "live", 64, 48)
    assert handshake(server, ODD_NAME, TOKEN) == 101


def log_in(server, token, **headers):
    return server.ask("/api/login", method="POST", body=json.dumps({"token": token}), **headers)


def test_a_browser_logs_in_once_with_a_cookie_that_is_not_the_token(server):
    answer = log_in(server, GATE_TOKEN)
    cookie, *attributes = answer.headers["set-cookie"].split("; ")
    assert answer.status == 204 and GATE_TOKEN not in cookie
    assert {"HttpOnly", "SameSite=strict"} <= set(attributes) and "Secure" not in attributes
    assert len(server.ask("/api/cameras", Cookie=cookie).json) == 1
    assert handshake(server, "gate", Cookie=cookie) == 101
    assert "Secure" in log_in(server, TOKEN, X_Forwarded_Proto="https").headers["set-cookie"]
    assert "Max-Age=0" in server.ask("/api/logout", method="POST").headers["set-cookie"]


def test_servers_under_two_paths_of_one_host_keep_their_logins_apart(server):
    def cookie(token, path):
        body = json.dumps({"token": token, "path": path})
        return server.ask("/api/login", method="POST", body=body).headers["set-cookie"].split("; ")

    north, root = cookie(GATE_TOKEN, "/north/index.html"), cookie(TOKEN, "; Domain=other.example")
    assert "Path=/north/" in north and "Path=/" in root and "other.example" not in str(root)
    assert len(server.ask("/api/cameras", Cookie=f"{north[0]}; {root[0]}").json) == 1
    ended = server.ask("/api/logout", method="POST", body='{"path": "/north/"}').headers.get_all("set-cookie")
    assert any("Path=/north/" in line and "Max-Age=0" in line for line in ended)


def test_players_may_give_the_token_as_a_password_and_browsers_get_no_dialog(server):
    basic = "Basic " + base64.b64encode(f"any:{TOKEN}".encode()).decode()
    assert server.ask("/api/cameras", Authorization=basic).status == 200
    assert server.ask("/api/cameras").headers["www-authenticate"].startswith("Basic")
    assert server.ask("/api/cameras", User_Agent="Mozilla/5.0").headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "cameras.example", "Origin": "https://cameras.example"}, 200),
        ({"Host": "LOCALHOST:81", "Origin": "http://localhost:81"}, 200),
        ({"Host": "[::1]:81"}, 200),
        ({"Origin": GUEST}, 200),
        ({"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "document"}, 200),
        ({"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "image", "Referer": GUEST + "/a"}, 200),
        ({"Host": "other.example"}, 403),
        ({"Host": "cameras.example.other.example"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "null", "Referer": GUEST}, 403),
        ({"Host": "cameras.example", "Origin": "https://cameras.example:8000"}, 403),
        ({"Sec_Fetch_Site": "same-site", "Sec_Fetch_Dest": "image"}, 403),
        ({"Sec_Fetch_Site": "cross-site", "Sec_Fetch_Dest": "iframe"}, 403),
    ],
)
def test_another_page_cannot_use_a_browser_s_login(server, headers, status):
    assert server.ask("/api/cameras", TOKEN, **headers).status == status


def test_only_an_allowed_origin_may_read_or_embed(server):
    assert [handshake(server, "gate", TOKEN, Origin=page) for page in (GUEST, "http://other.example")] == [
        101,
        403,
    ]
    asked = server.ask("/api/cameras", method="OPTIONS", Origin=GUEST, Access_Control_Request_Method="GET")
    assert (asked.status, asked.headers["access-control-allow-origin"]) == (204, GUEST)
    headers = server.ask("/api/cameras", TOKEN).headers
    assert (
        headers["cross-origin-resource-policy"] == "same-origin"
        and "access-control-allow-origin" not in headers
    )


@pytest.mark.parametrize(
    ("body", "status"),
    [("", 400), ("[]", 400), ('{"token": 5}', 400), (b"\xff", 400), ("[" * 9999, 400), ("x" * 70_000, 413)],
    ids=range(6),
)
def test_a_malformed_or_oversized_login_is_refused(server, body, status):
    assert server.ask("/api/login", method="POST", body=body).status == status


def test_a_body_that_declares_no_length_is_limited_too(server):
    assert server.ask("/api/login", method="POST", body=iter([b" " * 70_000])).status == 413


def test_wrong_tokens_lock_out_their_sender_alone_and_reach_no_log(server, caplog):
    caplog.set_level(logging.DEBUG)
    sender = {"X_Forwarded_For": "127.0.0.9"}  # a header only: loopback is a trusted proxy
    assert {log_in(server, "one-old-guess", **sender).status for _ in range(2 * MOST_FAILURES)} == {401}
    for count in range(MOST_FAILURES - 1):
        assert server.ask("/metrics", f"guess-{count}", **sender).status == 401
    answer = log_in(server, TOKEN, **sender)
    assert answer.status == 429 and 0 < int(answer.headers["retry-after"]) <= WINDOW_S
    assert log_in(server, TOKEN).status == 204
    assert "127.0.0.9" in caplog.text and "guess" not in caplog.text and TOKEN not in caplog.text


def test_a_lockout_ends_covers_a_whole_ipv6_subscriber_and_keeps_a_bounded_table():
    lockout = Lockout()
    for count in range(MOST_FAILURES):
        lockout.failed(f"2001:db8::{count}", str(count), now=count)
    assert lockout.wait_s("2001:db8::ff", 20) == WINDOW_S - 20
    assert lockout.wait_s("2001:db8:1::1", 20) == lockout.wait_s("2001:db8::ff", WINDOW_S) == 0
    for count in range(MOST_CLIENTS + 5):
        lockout.failed(str(count), "x", 0)
    assert len(lockout._guesses) == MOST_CLIENTS

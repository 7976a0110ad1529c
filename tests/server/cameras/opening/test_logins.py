import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from radixcam.errors import RadixcamError
from radixcam.server.cameras.opening import login
from radixcam.server.cameras.opening.connection import RetryLaterError
from radixcam.server.cameras.opening.openers import opener_for
from radixcam.server.config.loading import parse_config
from support.scripted_cameras import RtspScript, ScriptedCamera, behind_login, numbers_from, opener, snapshot

MD5 = 'Digest realm="cam", nonce="1a2b"'
SHA256 = 'Digest realm="cam", nonce="1a2b", algorithm="SHA-256"'
CAMERAS = {"rtsp": RtspScript, "http": lambda: snapshot}
each_scheme = pytest.mark.parametrize("scheme", CAMERAS)


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=1e6, monotonic=lambda: clock.now)
    monkeypatch.setattr(login, "time", clock)
    return clock


def refusal(source):
    with pytest.raises(RetryLaterError) as error:
        numbers_from(source)
    return error.value


@each_scheme
@pytest.mark.parametrize(
    "challenges",
    [
        ['Basic realm="cam"'],
        [],
        [SHA256],
        [f"{MD5}, algorithm=MD5", SHA256],
        [f'Basic realm="cam", {MD5}, algorithm=SHA-256-sess, qop="auth,auth-int", opaque="x"'],
        [f"{MD5}, algorithm=MD5-sess, qop=auth"],
        [f'{MD5}, algorithm=SHA-512-256, qop="auth-int"'],
        [f"{MD5}, algorithm=BLAKE", "Negotiate", 'digest nonce="a,b", realm="a \\"b\\", c"'],
    ],
)
def test_every_kind_of_login_is_answered(scheme, challenges):
    with ScriptedCamera(behind_login(CAMERAS[scheme](), *challenges, password="pä:ss")) as camera:
        assert numbers_from(f"{scheme}://admin:pä:ss@{camera.address}/s?a=1") == [0]
    if any("igest" in challenge for challenge in challenges):
        assert not any("Basic" in request.headers.get("authorization", "") for request in camera.requests)


@each_scheme
def test_a_digest_that_is_offered_and_broken_gives_way_to_the_other(scheme):
    guarded = behind_login(CAMERAS[scheme](), SHA256, MD5)

    def respond(request):
        if "SHA-256" in request.headers.get("authorization", ""):
            request.headers["authorization"] = ""
        return guarded(request)

    with ScriptedCamera(respond) as camera:
        assert numbers_from(f"{scheme}://admin:right@{camera.address}/s") == [0]


@each_scheme
@pytest.mark.parametrize(
    ("typed", "challenge", "words"),
    [("", MD5, "none is given"), ("a:b@", "NTLM", r"\(ntlm\)"), ("a:b@", f"{MD5}, algorithm=SM3", "SM3")],
)
def test_a_login_that_cannot_be_given_is_named_and_costs_no_wait(scheme, typed, challenge, words):
    with (
        ScriptedCamera(behind_login(None, challenge)) as camera,
        pytest.raises(RadixcamError, match=words) as error,
    ):
        numbers_from(f"{scheme}://{typed}{camera.address}/s")
    assert camera.logins == 0 and not isinstance(error.value, RetryLaterError)


@each_scheme
@pytest.mark.parametrize(
    ("password", "challenges"),
    [("typo", [MD5]), ("ty%40po", [MD5, SHA256]), ("typo", [f"{MD5}, stale=true"]), ("typo", ["Basic"])],
)
@pytest.mark.parametrize("streams", [1, 8])
def test_no_half_hour_has_five_wrong_logins(clock, scheme, password, challenges, streams):
    with ScriptedCamera(behind_login(None, *challenges)) as camera:
        openers = [opener(f"{scheme}://admin:{password}@{camera.address}/{n}") for n in range(streams)]
        times = []
        while clock.now < 1e6 + 3 * 3600:
            wait_s = min(refusal(each).wait_s for each in openers)
            times += [clock.now] * (camera.logins - len(times))
            clock.now += wait_s + 0.001
    assert len(times) > 6 and all(
        fifth - first > 1800 for first, fifth in zip(times, times[4:], strict=False)
    )


@pytest.mark.parametrize(
    ("path", "respond"),
    [
        (
            "admin:typo@{}/s",
            lambda request: request.reply(403 if "authorization" in request.headers else 401),
        ),
        ("admin:typo@{}/s", lambda request: "authorization" not in request.headers and request.reply(401)),
        ("{}/s?user=admin&pwd=typo", lambda request: request.reply(401)),
        ("{}/s?user=admin&password=typo", lambda request: request.reply(200, body='{"error": "login"}')),
    ],
    ids=["403", "hanging up", "in the query", "200"],
)
def test_other_ways_of_refusing_a_password_are_not_hammered_either(clock, path, respond):
    with ScriptedCamera(respond) as camera:
        source = opener("http://" + path.format(camera.address))
        assert refusal(source).wait_s >= 10
        asked = len(camera.requests)
        assert "typo" not in str(refusal(source)) and len(camera.requests) == asked


def test_channels_that_start_together_make_one_wrong_login():
    together = threading.Barrier(8)

    def respond(request):
        time.sleep(0.02) if "authorization" in request.headers else together.wait()
        return request.reply(401, f"WWW-Authenticate: {MD5}")

    with ScriptedCamera(respond) as camera, ThreadPoolExecutor(8) as pool:
        list(pool.map(refusal, [opener(f"rtsp://admin:typo@{camera.address}/{n}") for n in range(8)]))
    assert camera.logins == 1


def test_a_path_that_is_refused_does_not_keep_the_others_out(clock):
    def respond(request):
        return behind_login(snapshot, MD5, password="right" if request.target == "/good" else "other")(
            request
        )

    with ScriptedCamera(respond) as camera:
        bad, good = (opener(f"http://admin:right@{camera.address}/{path}") for path in ("bad", "good"))
        assert refusal(bad).wait_s > refusal(good).wait_s
        clock.now += refusal(good).wait_s
        assert numbers_from(good) == [0]
        clock.now += refusal(bad).wait_s
        assert refusal(bad).wait_s == 60 and numbers_from(good) == [0]


@each_scheme
def test_an_edited_login_is_tried_at_once(clock, scheme):
    with ScriptedCamera(behind_login(CAMERAS[scheme](), MD5)) as camera:
        wrong = opener(f"{scheme}://{camera.address}/s", username="admin", password="typo")
        assert "refused the user name or password" in str(refusal(wrong))
        assert numbers_from(f"{scheme}://{camera.address}/s", username="admin", password="right") == [0]


@pytest.mark.parametrize(("typed", "hint"), [("abc #123", "#"), ("$GATE_PASSWORD", "${")])
def test_a_refusal_says_that_the_password_may_have_been_misread(tmp_path, typed, hint):
    with ScriptedCamera(behind_login(None, MD5)) as camera:
        text = f"cameras:\n  gate:\n    source: rtsp://admin@{camera.address}/s\n    password: {typed}\n"
        cause = str(refusal(opener_for(parse_config(text.encode(), tmp_path / "c.yaml").cameras["gate"])))
    assert "in the configuration, the password" in cause and hint in cause
    assert "abc" not in cause and "GATE_PASSWORD" not in cause


@pytest.mark.parametrize("wanted", ["/s?pwd=a%23b@c&n=1", "/s?pwd=a#b@c&n=1"])
def test_a_password_in_the_query_arrives_whole(wanted):
    with ScriptedCamera(lambda r: snapshot(r) if r.target == wanted else r.reply(401)) as camera:
        assert numbers_from(f"http://localhost:{camera.port}/s?pwd=a#b@c&n=1") == [0]


def test_a_nonce_that_runs_out_is_renewed_before_and_while_playing():
    nonces, kept_alive = iter(range(100)), threading.Event()
    nonce = next(nonces)

    def bend(request):
        nonlocal nonce
        if f'nonce="{nonce}"' not in request.headers.get("authorization", ""):
            return request.reply(401, f'WWW-Authenticate: Digest realm="cam", nonce="{nonce}", qop="auth"')
        assert request.has_login("admin", "right")
        nonce = next(nonces)
        if request.method == "OPTIONS" and "session" in request.headers:
            kept_alive.set()

    with (
        ScriptedCamera(RtspScript(bend, session_s=1)) as camera,
        opener(f"rtsp://admin:right@{camera.address}/s").open() as connection,
    ):
        assert any(kept_alive.is_set() for _ in connection.packets())

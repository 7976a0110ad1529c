import contextlib
import os
import signal
import socket
import ssl

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import radixcam
from radixcam.errors import RadixcamError
from radixcam.media.ivf import HEADER, IvfReader
from radixcam.protocol.messages import Hello, Preferences
from radixcam.server.access.door import check_exposure
from radixcam.server.config.model import Config
from radixcam.server.process import connections, listener
from radixcam.server.recording.archive import segments
from support.certificates import self_signed
from support.cli import cli
from support.ports import free_port
from support.served import BOTH_KINDS, TOKEN, Served, save_config, served, serving_process
from support.waiting import until


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("", "name a source"),
        ("nothing.mp4", "nothing.mp4: no such file"),
        ("radixcam.yaml", "as --config radixcam.yaml"),
        ("a=clip.y4m a=clip.y4m", "two cameras are named 'a'"),
        ("a=", "camera 'a' has no source"),
        ("ftp://a:hunter2@127.0.0.1/x", "ftp:// is not a kind of source"),
        ("--config nothing.yaml", "cannot read nothing.yaml"),
        ("clip.y4m --port {taken}", "the port is in use"),
        ("clip.y4m --port 70000", "--port must be from"),
        ("clip.y4m --host 0.0.0.0 --check", "set a token"),
        ("clip.y4m --tls-cert a.pem", "go together"),
        ("clip.y4m --tls-cert a.pem --tls-key b.pem", "cannot read a.pem"),
        ("clip.y4m --tls-cert clip.y4m --tls-key clip.y4m", "not a PEM certificate"),
    ],
)
def test_serve_refuses_bad_input_in_one_line(tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(save_config(tmp_path).parent)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        code, out, err = cli("serve", *arguments.format(taken=taken.getsockname()[1]).split())
    assert (code, out, err.count("\n")) == (1, "", 1) and cause in err and "hunter2" not in err


def test_an_address_beyond_loopback_needs_a_token_or_the_opt_out():
    for address in ("0.0.0.0", "::"):
        with pytest.raises(RadixcamError, match="--allow-anonymous"):
            check_exposure(address, Config())
        check_exposure(address, Config(tokens=[TOKEN]))
        check_exposure(address, Config(allow_anonymous=True))


async def test_tls_carries_pictures_and_a_renewed_certificate_needs_no_restart(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(listener, "CERTIFICATE_CHECK_S", 0.02)
    certificate, key = self_signed(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    tls = {"certificate": str(certificate), "key": str(key)}
    with served(tmp_path, ssl.create_default_context(), tls=tls, cameras={"gate": "clip.y4m"}) as server:
        async with radixcam.connect(server.url("gate")) as stream:
            assert (await anext(aiter(stream))).width == 64
        key.write_text("half written")
        until(lambda: "the old certificate stays" in caplog.text)
        assert server.ask("/healthz").status == 200

        self_signed(tmp_path)
        trusting_the_new = Served(server.port, ssl.create_default_context())

        def is_renewed():
            with contextlib.suppress(ssl.SSLError):
                return trusting_the_new.ask("/healthz").status == 200

        until(is_renewed)


@pytest.mark.parametrize("either", BOTH_KINDS["params"], ids=BOTH_KINDS["ids"])
def test_connections_past_the_limit_are_refused_but_probes_are_answered(either, tmp_path):
    with either(tmp_path, max_connections=5) as server, contextlib.ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_connection(("127.0.0.1", server.port), 60))
            for _ in range(5 + connections.MOST_SPARE + 1)
        ]
        assert b"503" in sockets[5].recv(200)
        statuses = [server.ask(path).status for path in ("/healthz", "/readyz", "/metrics", "/api/cameras")]
        assert statuses == [200, 200, 200, 503]
        with pytest.raises(InvalidStatus, match="503"):
            connect(f"ws://127.0.0.1:{server.port}/healthz", proxy=None)
        sockets[0].sendall(b"GET /api/cameras HTTP/1.0\r\n\r\n")
        assert b"200 OK" in sockets[0].recv(200)


def test_a_connection_that_never_finishes_its_request_is_closed(tmp_path, monkeypatch):
    with served(tmp_path) as server:
        monkeypatch.setattr(connections, "REQUEST_WITHIN_S", 0.1)
        for unfinished in (b"", b"GET / HT", b"POST /api/login HTTP/1.0\r\nContent-Length: 9\r\n\r\n{"):
            with (
                socket.create_connection(("127.0.0.1", server.port), 60) as slow,
                contextlib.suppress(ConnectionError),
            ):
                slow.sendall(unfinished)
                assert slow.recv(200) == b""


def test_sigterm_closes_viewers_and_recordings_and_no_secret_was_shown(tmp_path):
    config = save_config(tmp_path, cameras={"gate": {"source": "clip.y4m", "record": True}})
    off = f"off=rtsp://admin:hunter2@127.0.0.1:{free_port()}/s?password=hunter2"
    with serving_process(off, "--config", config, env=os.environ | {"RADIXCAM_TOKEN": TOKEN}) as server:
        until(lambda: server.metric("radixcam_recorded_frames_total", TOKEN) > 2)
        assert "refused the connection" in until(lambda: server.ask("/api/cameras/off", TOKEN).json["cause"])
        shown = b"".join(server.ask(path, TOKEN).body for path in ("/api/cameras", "/metrics")).decode()
        headers = {"Authorization": f"Bearer {TOKEN}"}
        with connect(server.url("gate"), additional_headers=headers, proxy=None, max_queue=None) as viewer:
            viewer.send(Hello(bytes(16), 0, 0, False, Preferences()).pack())
            viewer.recv()
            server.process.send_signal(signal.SIGTERM)
            with pytest.raises(ConnectionClosed) as closed:
                while True:
                    viewer.recv()
        shown += "".join(server.process.communicate(timeout=60))
    assert server.process.returncode == 0 and closed.value.rcvd.code == 1012
    (segment,) = segments(tmp_path / "recordings" / "gate")
    with IvfReader(segment.path) as reader:
        assert not reader.faults and HEADER.unpack_from(segment.path.read_bytes())[-1] == len(reader) > 2
    assert not any(word in shown for word in ("hunter2", TOKEN, "Traceback", "ERROR"))

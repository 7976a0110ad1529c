"""The same on every version of PyAV."""

import ssl
import subprocess

import pytest

from radixcam.errors import RadixcamError
from radixcam.server.cameras.sources import source_for
from radixcam.server.config.model import CameraConfig
from support.certificates import self_signed
from support.scripted_cameras import RtspScript, ScriptedCamera, behind_login, numbers_from, snapshot

CAMERAS = {"rtsps": RtspScript, "https": lambda: snapshot}
each_scheme = pytest.mark.parametrize("scheme", CAMERAS)


@pytest.fixture(scope="module")
def pairs(tmp_path_factory):
    """`issued` is signed by `own`."""
    own, other, issued = (self_signed(tmp_path_factory.mktemp(name)) for name in ("own", "other", "issued"))
    signer = ["-CA", own[0], "-CAkey", own[1], "-key", issued[1], "-out", issued[0]]
    names = ["-subj", "/CN=camera", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(["openssl", "req", "-x509", *signer, *names], check=True, capture_output=True)
    return {"own": own, "other": other, "issued": issued}


@each_scheme
def test_a_self_signed_camera_plays_and_its_certificate_may_be_named(scheme, pairs, tmp_path):
    (der := tmp_path / "camera.cer").write_bytes(ssl.PEM_cert_to_DER_cert(pairs["own"][0].read_text()))
    with ScriptedCamera(CAMERAS[scheme](), pairs["own"]) as camera:
        for certificate in (None, pairs["own"][0], der):  # it is not made out to localhost
            assert numbers_from(f"{scheme}://localhost:{camera.port}/s", certificate=certificate) == [0]


@each_scheme
def test_another_certificate_is_refused_before_any_login(scheme, pairs):
    with (
        ScriptedCamera(behind_login(None, "Basic"), pairs["other"]) as camera,
        pytest.raises(RadixcamError, match="not one that `certificate` trusts"),
    ):
        numbers_from(f"{scheme}://a:b@{camera.address}/s", certificate=pairs["own"][0])
    assert not camera.requests


@each_scheme
def test_an_authority_vouches_for_the_names_that_it_signed(scheme, pairs):
    with ScriptedCamera(CAMERAS[scheme](), pairs["issued"]) as camera:
        assert numbers_from(f"{scheme}://{camera.address}/s", certificate=pairs["own"][0]) == [0]
        with pytest.raises(RadixcamError, match=r"trusts \(it is for another name\)$"):
            numbers_from(f"{scheme}://localhost:{camera.port}/s", certificate=pairs["own"][0])


@each_scheme
def test_a_checked_camera_cannot_lead_out_of_tls(scheme, pairs):
    with ScriptedCamera(CAMERAS[scheme]()) as plain:
        location = f"Location: {scheme[:-1]}://{plain.address}/s"
        with (
            ScriptedCamera(lambda request: request.reply(302, location), pairs["own"]) as camera,
            pytest.raises(RadixcamError, match="without TLS"),
        ):
            numbers_from(f"{scheme}://{camera.address}/s", certificate=pairs["own"][0])
    assert not plain.requests


@each_scheme
def test_a_port_without_tls_is_named(scheme):
    with (
        ScriptedCamera(lambda request: request.reply(400)) as camera,
        pytest.raises(RadixcamError, match="does not speak TLS"),
    ):
        numbers_from(f"{scheme}://{camera.address}/s")


@pytest.mark.parametrize("scheme", ["http", "https", "rtsp", "rtsps"])
def test_a_proxy_in_the_environment_is_not_used(scheme, pairs, monkeypatch):
    respond, tls = CAMERAS[scheme.rstrip("s") + "s"](), pairs["own"] if scheme in CAMERAS else None
    with ScriptedCamera(lambda request: None) as proxy, ScriptedCamera(respond, tls) as camera:
        for name in ("http_proxy", "https_proxy", "all_proxy"):
            monkeypatch.setenv(name, f"http://{proxy.address}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        assert numbers_from(f"{scheme}://{camera.address}/s") == [0] and not proxy.requests


def test_a_certificate_that_cannot_serve_is_refused_at_the_start(pairs, tmp_path):
    (tmp_path / "empty").touch()
    for scheme in ("https", "rtsps", "rtmps", "wss"):
        assert source_for(CameraConfig(source=f"{scheme}://cam/ws/s", certificate=pairs["own"][0]))
    for source, certificate, words in [
        ("https://cam/s", tmp_path / "missing", "is not a file"),
        ("https://cam/s", tmp_path / "empty", "not a certificate"),
        ("https://cam/s", pairs["own"][1], "not a certificate"),
        ("rtsp://cam/s", pairs["own"][0], "nothing would check it"),
    ]:
        with pytest.raises(RadixcamError, match=words):
            source_for(CameraConfig(source=source, certificate=certificate))

"""The files in deploy/, with the real programs where they run without a container engine."""

import asyncio
import contextlib
import json
import re
import shlex
import socket
import ssl
import subprocess
import sys
import tomllib
from urllib.parse import urlencode

import pytest
import yaml

import radixcam
from support.certificates import self_signed
from support.cli import RADIXCAM, cli
from support.needs import ROOT, program
from support.ports import free_port
from support.served import TOKEN, Served, served
from support.waiting import until

DEPLOY = ROOT / "deploy"


def succeeds(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def adapted(name, replacements):
    text = (DEPLOY / name).read_text()
    for old, new in replacements.items():
        assert old in text
        text = text.replace(old, str(new))
    return text


@contextlib.contextmanager
def daemon(port, *command):
    def listens():
        assert process.poll() is None, process.stderr.read()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        try:
            until(listens)
            yield
        finally:
            process.terminate()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    keys = {
        "cameras": {"gate": {"source": "clip.y4m", "record": True}},
        "allowed_hosts": ["cameras.example.org"],
    }
    with served(tmp_path_factory.mktemp("deploy"), tokens=[TOKEN], **keys) as server:
        yield server


def test_every_alert_passes_its_rule_test():
    folder = DEPLOY / "prometheus"
    succeeds(program("promtool"), "test", "rules", "alerts_test.yml", cwd=folder)
    names = re.findall(r"alert: (\w+)", (folder / "alerts.yml").read_text())
    assert names == re.findall(r"alertname: (\w+)", (folder / "alerts_test.yml").read_text())


async def test_prometheus_has_data_for_every_panel_and_every_alert(server, tmp_path):
    (tmp_path / "token").write_text(TOKEN)
    changes = {
        "/run/secrets/radixcam_token": tmp_path / "token",
        "radixcam:8080": f"127.0.0.1:{server.port}",
        "alerts.yml": DEPLOY / "prometheus/alerts.yml",
        "10s": "1s",
    }
    (tmp_path / "prometheus.yml").write_text(adapted("prometheus/prometheus.yml", changes))
    succeeds(program("promtool"), "check", "config", tmp_path / "prometheus.yml")
    dashboard = adapted("grafana/dashboards/radixcam.json", {"$camera": "gate", "$__rate_interval": "1m"})
    waiting = {target["expr"] for panel in json.loads(dashboard)["panels"] for target in panel["targets"]}
    alerts = (DEPLOY / "prometheus/alerts.yml").read_text()
    waiting |= set(re.findall(r"radixcam_(?!nats|pool|gateway)\w+", alerts))  # test_kubernetes has those
    prometheus = Served(free_port())

    def has_data(query):
        answer = prometheus.ask("/api/v1/query?" + urlencode({"query": query}))
        assert answer.status in (200, 503), answer.body
        return answer.status == 200 and any(
            item["value"][1] != "NaN" for item in answer.json["data"]["result"]
        )

    flags = [f"--config.file={tmp_path}/prometheus.yml", f"--storage.tsdb.path={tmp_path}/data"]
    with daemon(
        prometheus.port, program("prometheus"), *flags, f"--web.listen-address=127.0.0.1:{prometheus.port}"
    ):
        async with radixcam.connect(server.url("gate"), token=TOKEN):
            for _ in range(120):
                await asyncio.sleep(0.5)
                waiting = await asyncio.to_thread(lambda: {query for query in waiting if not has_data(query)})  # noqa: B023
                if not waiting:
                    break
    assert not waiting


async def test_nginx_carries_the_login_the_api_and_pictures_under_a_sub_path_over_tls(
    server, tmp_path, monkeypatch
):
    certificate, _ = self_signed(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    proxy = Served(free_port(), ssl.create_default_context())
    changes = {
        "listen 443": f"listen 127.0.0.1:{proxy.port}",
        "/etc/ssl/radixcam": tmp_path,
        ":8080": f":{server.port}",
    }
    folders = "".join(
        f"{kind}_temp_path {tmp_path};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    (tmp_path / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {tmp_path}/pid; events {{}} "
        f"http {{ access_log off; {folders}\n{adapted('nginx.conf', changes)} }}"
    )
    page = {
        "Host": f"cameras.example.org:{proxy.port}",
        "Origin": f"https://cameras.example.org:{proxy.port}",
    }
    with daemon(proxy.port, program("nginx"), "-e", "stderr", "-c", tmp_path / "nginx.conf"):
        assert proxy.ask("/cameras/api/cameras", **page).status == 401
        login = proxy.ask("/cameras/api/login", method="POST", body=json.dumps({"token": TOKEN}), **page)
        cookie, *attributes = login.headers["set-cookie"].split("; ")
        assert "Secure" in attributes
        assert proxy.ask("/cameras/api/cameras", Cookie=cookie, **page).json[0]["name"] == "gate"
        async with radixcam.connect(f"wss://127.0.0.1:{proxy.port}/cameras/ws/gate", token=TOKEN) as stream:
            assert (await anext(aiter(stream))).width == 64


def accepts(arguments, monkeypatch):
    monkeypatch.setenv("RADIXCAM_TOKEN", TOKEN)
    return (
        cli(*(word.replace("/etc/radixcam", str(DEPLOY / "config")) for word in arguments), "--check").code
        == 0
    )


def test_systemd_accepts_the_unit_and_radixcam_its_command(tmp_path, monkeypatch):
    unit = adapted("radixcam.service", {"/opt/radixcam/bin/radixcam": RADIXCAM})
    (tmp_path / "radixcam.service").write_text(unit)
    assert "radixcam.service" not in succeeds(
        program("systemd-analyze"), "verify", tmp_path / "radixcam.service"
    )
    # Each of these fixes the list of devices at the start, and so shuts out a camera plugged in later.
    assert not re.search(r"^(ProtectClock|PrivateDevices|DeviceAllow|DevicePolicy)=", unit, re.MULTILINE)
    assert accepts(shlex.split(re.search("ExecStart=(.*)", unit)[1])[1:], monkeypatch)


def test_the_image_gets_the_whole_package_and_its_command_and_health_check_work(server, monkeypatch):
    text = (DEPLOY / "Dockerfile").read_text()
    check, command = map(json.loads, re.findall(r"CMD (\[.*\])", text))
    assert accepts(command, monkeypatch) and text.index("USER 10001") < text.index("RUN radixcam warmup")
    for port, healthy in ((server.port, True), (free_port(), False)):
        done = subprocess.run(
            [sys.executable, "-c", check[2].replace("8080", str(port))], capture_output=True
        )
        assert (done.returncode == 0) == healthy
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"][
        "package-dir"
    ].values()
    assert {f"!{name}" for name in folders} <= set((DEPLOY / "Dockerfile.dockerignore").read_text().split())


def test_the_compose_file_follows_its_schema_and_its_parts_fit_together():
    succeeds(
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema=vendor.compose-spec",
        DEPLOY / "compose.yaml",
    )
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    mounts = dict(volume.split(":")[1::-1] for service in services.values() for volume in service["volumes"])
    assert all((DEPLOY / source).is_dir() for source in mounts.values() if source.startswith("."))
    (provider,) = yaml.safe_load((DEPLOY / "grafana/provisioning/dashboards/radixcam.yml").read_text())[
        "providers"
    ]
    (source,) = yaml.safe_load((DEPLOY / "grafana/provisioning/datasources/prometheus.yml").read_text())[
        "datasources"
    ]
    dashboard = json.loads((DEPLOY / mounts[provider["options"]["path"]] / "radixcam.json").read_text())
    assert {panel["datasource"]["uid"] for panel in dashboard["panels"]} == {source["uid"]}

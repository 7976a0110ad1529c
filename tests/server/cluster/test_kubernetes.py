import re
import shutil
import subprocess

import kubernetes_validate
import pytest
import yaml

from support.fleet import Fleet, fetch
from support.needs import ROOT, program

MANIFESTS = [
    manifest
    for file in sorted((ROOT / "deploy/kubernetes").glob("*.yaml"))
    for manifest in yaml.safe_load_all(file.read_text())
]
TOKEN = "a-token-for-the-pods"


def of_kind(kind):
    return [manifest for manifest in MANIFESTS if manifest["kind"] == kind]


@pytest.mark.parametrize("version", ["1.29", "1.37"])
def test_the_manifests_fit_the_strict_schemas(version):
    for manifest in MANIFESTS:
        kubernetes_validate.validate(manifest, version, strict=True)
    with pytest.raises(kubernetes_validate.ValidationError):
        kubernetes_validate.validate(of_kind("Service")[0] | {"spec": {"prots": []}}, version, strict=True)


def test_prometheus_accepts_the_scrape_job_and_loads_the_alerts(tmp_path):
    config, file = (
        yaml.safe_load((ROOT / "deploy/prometheus/kubernetes.yml").read_text()),
        tmp_path / "job.yml",
    )
    (discovery,) = config["scrape_configs"][0].pop("kubernetes_sd_configs")  # Debian's build lacks it
    key, value = discovery["selectors"][0]["label"].split("=")
    assert all(pods["spec"]["template"]["metadata"]["labels"][key] == value for pods in of_kind("Deployment"))
    del config["scrape_configs"][0]["authorization"]  # its file is a secret of the cluster
    file.write_text(yaml.safe_dump(config))
    shutil.copy(ROOT / "deploy/prometheus/alerts.yml", tmp_path)
    assert re.search(
        rb"\d+ rules found", subprocess.check_output([program("promtool"), "check", "config", file])
    )


def test_each_pod_starts_with_its_arguments_and_configuration_and_passes_its_probes(
    tmp_path, nats_server, monkeypatch
):
    monkeypatch.setenv("RADIXCAM_NATS", nats_server.url)
    monkeypatch.setenv("RADIXCAM_TOKEN", TOKEN)
    for name, text in of_kind("ConfigMap")[0]["data"].items():
        (tmp_path / name).write_text(text)
    containers = [manifest["spec"]["template"]["spec"]["containers"][0] for manifest in of_kind("Deployment")]
    places = {"/etc/radixcam": str(tmp_path), "0.0.0.0": "127.0.0.1"}

    def here(word):
        return next((word.replace(old, new) for old, new in places.items() if old in word), word)

    with Fleet(tmp_path) as fleet:
        pods = [fleet.start(*map(here, container["args"])) for container in containers]
        assert len(pods) == 2
        for pod, container in zip(pods, containers, strict=True):
            pod.ready()
            for probe in ("startupProbe", "readinessProbe", "livenessProbe"):
                assert fetch(pod.url + container[probe]["httpGet"]["path"])[0] == 200
            assert fetch(f"{pod.url}/metrics")[0] == 401
            assert b"radixcam_nats_connected" in fetch(f"{pod.url}/metrics", TOKEN)[1]
        exported = b"".join(fetch(f"{pod.url}/metrics", TOKEN)[1] for pod in pods).decode()
    alerts = (ROOT / "deploy/prometheus/alerts.yml").read_text()
    names = re.findall(r"radixcam_(?:nats|pool|gateway)_\w+", alerts)
    assert names and [name for name in names if f"# TYPE {name} " not in exported] == []

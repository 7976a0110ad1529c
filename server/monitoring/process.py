"""The metrics that every server and gateway has."""

from __future__ import annotations

from importlib.metadata import version

from prometheus_client import CollectorRegistry, Info, ProcessCollector

from radixcam.server.process.background import deaths


def process_registry() -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(deaths)
    build = Info("radixcam_build", "Always 1; the label holds radixcam's version.", registry=registry)
    build.info({"version": version("radixcam")})
    return registry

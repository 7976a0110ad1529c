"""docs/api.md lists what later releases must keep. These tests hold the code to that list, both ways."""

import importlib
import inspect
import re
import subprocess
import sys

import typer

import radixcam
from radixcam.cli import COMMANDS
from radixcam.server.recording import routes
from radixcam.server.routes import app
from support.needs import ROOT

ANSWERED_BEFORE_THE_ROUTERS = {"POST /api/login", "POST /api/logout", "GET /openapi.json"}


def table(heading):
    """A section's table: what is in backquotes in the first column, and in the second."""
    section = (ROOT / "docs/api.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = (line.split("|")[1:3] for line in section.splitlines() if line.startswith("| `"))
    return {first.strip("` "): re.findall(r"`([^`]+)`", second) for first, second in rows}


def test_the_python_names_are_the_listed_ones():
    listed = table("Python")
    assert sorted(listed) == sorted(f"radixcam.{name}" for name in radixcam.__all__)
    assert list(inspect.signature(radixcam.connect).parameters) == listed["radixcam.connect"]
    stream = radixcam.connect("ws://127.0.0.1/ws/never-entered")
    assert isinstance(stream, radixcam.Stream)
    assert [name for name in listed["radixcam.Stream"] if not hasattr(stream, name)] == []


def test_the_commands_and_their_options_are_the_listed_ones():
    command_line = typer.Typer()
    for name in COMMANDS:
        command_line.command(name)(getattr(importlib.import_module(f"radixcam.cli.{name}"), name))
    found = {
        name: {flag for p in command.params for flag in p.opts + p.secondary_opts if flag.startswith("-")}
        for name, command in typer.main.get_command(command_line).commands.items()
    }
    assert found == {usage.split()[0]: set(flags) for usage, flags in table("Commands").items()}


def test_the_routes_are_the_listed_ones():
    found = {
        f"{method} {re.sub(r'{(name|key)}', lambda field: field[1].upper(), route.path)}"
        for router in (*app.ROUTERS, routes.router)
        for route in router.routes
        for method in getattr(route, "methods", {"WebSocket"}) - {"HEAD", "OPTIONS"}
        if not route.path.startswith("/web/")  # the page's own files
    }
    assert found | ANSWERED_BEFORE_THE_ROUTERS == set(table("Routes"))


def test_help_loads_no_heavy_library():
    script = "import sys; from radixcam.cli import run; run(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split()
    assert "typer" in loaded
    assert {"numpy", "numba", "av", "fastapi", "aiortc", "matplotlib"}.isdisjoint(loaded)

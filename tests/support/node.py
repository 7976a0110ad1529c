"""Run the viewer's JavaScript in Node."""

import json
import subprocess

from support.needs import ROOT, program

SCRIPTS = ROOT / "tests" / "client" / "web"


def node(script, question):
    """Give a script of tests/client/web some JSON, and return the JSON that it prints."""
    command = [program("node"), SCRIPTS / script]
    done = subprocess.run(command, input=json.dumps(question), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)

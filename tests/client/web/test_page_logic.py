import subprocess

from support.needs import program
from support.node import SCRIPTS


def test_the_javascript_unit_tests_pass():
    done = subprocess.run(
        [program("node"), "--test", *SCRIPTS.glob("*.test.mjs")], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout

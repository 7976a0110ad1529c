"""Run the command line, in this process or as its own."""

import contextlib
import io
import sys
from pathlib import Path
from typing import NamedTuple

from radixcam.cli import run

RADIXCAM = str(Path(sys.executable).with_name("radixcam"))


class Result(NamedTuple):
    code: int
    out: str
    err: str


def cli(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        code = run([str(argument) for argument in arguments])
    return Result(code, out.getvalue(), err.getvalue())

"""Shortens scripts, styles and pages, by about half once they are compressed."""

from __future__ import annotations

import json
import logging
import subprocess
import sys

LONGEST_RUN_S = 30  # it takes a tenth of a second; a visitor must not wait for ever

# The library brings Go's runtime, whose threads, signal handlers and memory are kept out of the server.
_PROGRAM = """
import json, sys, minify
minify.config({"html-keep-default-attr-vals": True, "html-keep-quotes": True})
json.dump([minify.string(media_type, text) for media_type, text in json.load(sys.stdin)], sys.stdout)
"""

log = logging.getLogger(__name__)


def minified(texts: list[tuple[str, str]]) -> list[str]:
    """Each is a media type and a text. Where the library is missing they stay as they are."""
    try:
        command, question = [sys.executable, "-P", "-c", _PROGRAM], json.dumps(texts).encode()
        done = subprocess.run(command, input=question, capture_output=True, check=True, timeout=LONGEST_RUN_S)
        return list(json.loads(done.stdout))
    except (OSError, subprocess.SubprocessError) as error:
        cause = (getattr(error, "stderr", None) or b"").decode(errors="replace").strip().rpartition("\n")[2]
        log.info("the page is not minified, so a first visit takes longer: %s", cause or error)
        return [text for _, text in texts]

"""Makes docs/viewer.jpg from the demo, in Chromium on a test host. It needs root.

python scripts/viewer_picture.py
"""

import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.browser import chromium, lone_host  # noqa: E402
from support.cli import RADIXCAM  # noqa: E402

LINK = "600k"
PAST_DRAWN_S, PLOTS_FILLED_S = 15, 66

with lone_host() as host, chromium() as browser:
    demo = host.start([RADIXCAM, "demo", "--port", 0, "--link", LINK], stderr=subprocess.PIPE, text=True)
    url = next(found[0] for line in demo.stderr if (found := re.search(r"http://\S+", line)))
    page = browser.new_page(viewport={"width": 1440, "height": 720}, locale="en-GB")
    page.wait_for_timeout(1000 * PAST_DRAWN_S)
    page.goto(f"{url}#street")
    page.locator("#beside").click()
    page.wait_for_timeout(1000 * PLOTS_FILLED_S)
    while page.locator("#span").text_content() != "15 min":
        page.locator("#longer").click()
    page.locator("#shorter").click()
    page.mouse.move(0, 0)
    page.wait_for_timeout(2000)  # for the timeline's answer
    page.screenshot(path=ROOT / "docs" / "viewer.jpg", quality=88)

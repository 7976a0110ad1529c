"""What every route's answer gets: redirects that keep a sub-path, and compression."""

import asyncio
import gzip
import http.client
import json
import re
from urllib.parse import urljoin

import pytest

from radixcam.server.page.site import site
from support.live import live_server


async def get(live, path, **headers):
    def ask():
        connection = http.client.HTTPConnection("127.0.0.1", live.port)
        connection.request("GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()})
        with connection.getresponse() as answer:
            return answer.status, answer.headers, answer.read()

    return await asyncio.to_thread(ask)


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ("/api/cameras/", "/api/cameras"),
        ("/api/cameras//?viewers=false", "/api/cameras?viewers=false"),
        ("/api/cameras/a%3Ab%20%23%3F/", "/api/cameras/a%3Ab%20%23%3F"),
        ("/healthz/", "/healthz"),
        ("/web/x", "/web/x/"),
    ],
)
async def test_a_redirect_keeps_the_proxys_scheme_host_and_sub_path(asked, meant):
    async with live_server() as live:
        status, headers, _ = await get(live, asked)
    folder, _, name = f"https://proxy/site{asked}".rpartition("/")
    steps_up = headers["location"].count("../")  # counted here, since urljoin drops empty segments
    target = folder.rsplit("/", steps_up)[0] + "/" + name
    assert (status, urljoin(target, headers["location"].replace("../", ""))) == (
        307,
        f"https://proxy/site{meant}",
    )


async def test_json_is_compressed_for_who_accepts_it_and_a_known_page_is_not_sent_again():
    async with live_server() as live:
        _, _, plain = await get(live, "/openapi.json")
        _, headers, small = await get(live, "/openapi.json", Accept_Encoding="gzip")
        assert json.loads(gzip.decompress(small)) == json.loads(plain)
        assert int(headers["content-length"]) == len(small) < len(plain) / 2
        _, headers, page = await get(live, "/")
        assert site().digest.encode() in page
        assert (await get(live, "/", If_None_Match=headers["etag"]))[::2] == (304, b"")
        assert (await get(live, "/", If_None_Match='W/"older"'))[::2] == (200, page)


async def test_the_pages_files_are_compressed_and_cached_by_release():
    async with live_server() as live:
        _, index, page = await get(live, "/")
        script = "/" + re.search(r'src="(web/\w+/page.main.js)"', page.decode())[1]
        _, headers, packed = await get(live, script, Accept_Encoding="gzip")
        assert gzip.decompress(packed) == (await get(live, script))[2]
        assert (index["Cache-Control"], headers.get_content_type()) == ("no-cache", "text/javascript")
        assert "immutable" in headers["Cache-Control"]
        for path in ("/web/older/page.main.js", script.replace("page.main.js", "%2e%2e/stream.py")):
            assert (await get(live, path))[0] == 404


def test_what_the_first_picture_needs_crosses_64_kbit_in_five_and_a_half_seconds():
    """That leaves the rest of eight for headers, round trips and the picture."""
    files = site().files
    needed = re.findall(r'"web/\w+/([^"]+)"', files["index.html"].content.decode())
    assert len(needed) == 3
    assert sum(len(files[path].compressed) for path in ["index.html", *needed]) < 5.5 * 8000

"""What every route's answer gets: redirects that keep a sub-path, and compression."""

import asyncio
import gzip
import http.client
import json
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

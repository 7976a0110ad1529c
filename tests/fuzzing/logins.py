"""Damaged credentials, requests to the guard, and messages between gateways and sites."""

import asyncio
import base64

from starlette.responses import Response

from fuzzing.files import read_or_refused
from fuzzing.mutation import mistyped
from radixcam.server.access.door import Door
from radixcam.server.access.guard import Guard
from radixcam.server.access.tokens import cookie_for
from radixcam.server.cluster import transfer
from radixcam.server.cluster.credentials import login_options
from radixcam.server.config.model import Config
from support.broker import CREDENTIALS

TOKEN = "0123456789abcdef"
PROOFS = (
    (b"authorization", f"Bearer {TOKEN}".encode()),
    (b"authorization", b"Basic " + base64.b64encode(f"any:{TOKEN}".encode())),
    (b"cookie", f"theme=dark; radixcam-8080={cookie_for(TOKEN)}".encode()),
)
TRANSFERS = (
    (transfer.Query, b'{"route":"snapshot.jpg","query":"width=640&at=14:30","accepts_gzip":true}'),
    (transfer.Head, b'{"status":200,"headers":{"content-length":"120","x-picture-age":"0.5"}}'),
)


def fuzz_credentials(random, folder):
    (path := folder / "case.creds").write_bytes(mistyped(CREDENTIALS.encode(), random))
    with read_or_refused():
        assert login_options(path)["signature_cb"]("a nonce")


def fuzz_transfers(random, folder):
    kind, sample = random.choice(TRANSFERS)
    with read_or_refused():
        message = transfer.read(kind, mistyped(sample, random))
        assert "\n" not in "".join(getattr(message, "headers", {}).values())


def fuzz_guard(random, folder):
    """A request gets an answer, and gets in only with the whole token."""
    name, proof = random.choice(PROOFS)
    parts = {
        b"host": b"localhost:8080",
        b"origin": b"http://localhost:8080",
        name: proof,
        "body": f'{{"token": "{TOKEN}", "path": "/north/"}}'.encode(),
    }
    part = random.choice(list(parts))
    parts[part] = mistyped(parts[part], random)
    body, sent = parts.pop("body"), []
    method, path = random.choice([("GET", "/api/cameras"), ("POST", "/api/login"), ("POST", "/api/logout")])
    scope = {"type": "http", "scheme": "http", "method": method, "path": path, "headers": list(parts.items())}

    async def receive():
        return {"type": "http.request", "body": body}

    async def send(message):
        sent.append(message)

    config = Config(tokens=[TOKEN])
    asyncio.run(Guard(Response(), Door(config), config)(scope, receive, send))
    assert sent[0]["status"] in (200, 204, 400, 401, 403, 413)
    if sent[0]["status"] == 200 and not proof.startswith(b"Basic"):
        assert proof[-len(TOKEN) :] in parts[name]

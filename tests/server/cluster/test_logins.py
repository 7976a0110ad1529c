import base64
import hashlib
import json
import secrets
import subprocess
from urllib.parse import quote

import nkeys
import pytest

from radixcam.errors import RadixcamError
from radixcam.server.cluster.broker import Broker
from radixcam.server.cluster.credentials import read_credentials
from radixcam.server.config.nats import NatsConfig
from support.broker import CREDENTIALS, nats_cluster
from support.cli import cli
from support.needs import program

PASSWORD = "p@ss#/,%41^!"


async def connect(address, **security):
    config = NatsConfig(servers=address, **security)
    async with Broker(config.addresses, config).connection() as switchboard:
        await switchboard.client.flush()


@pytest.mark.parametrize("user", ["site", ""])
async def test_a_password_or_token_works_raw_or_escaped_and_is_never_shown(tmp_path, user):
    login = f'user: site, password: "{PASSWORD}"' if user else f'token: "{PASSWORD}"'
    with nats_cluster(tmp_path, settings=f"authorization {{ {login} }}") as (server,):
        start, end = f"nats://{user}:" if user else "nats://", f"@127.0.0.1:{server.port}"
        for typed in (PASSWORD, quote(PASSWORD, "")):
            await connect(start + typed + end)
        with pytest.raises(RadixcamError, match="Authorization Violation") as refusal:
            await connect(f"{start}wrong-secret{end}")
    assert "secret" not in str(refusal.value)


async def test_tls_checks_both_ends(tmp_path):
    files = {"certificate": tmp_path / "own.pem", "key": tmp_path / "own.key"}
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-out", files["certificate"], "-keyout", files["key"]]
    subprocess.run([program("openssl"), *request.split(), *names], check=True, capture_output=True)
    tls = 'tls {{ cert_file: "{certificate}", key_file: "{key}", ca_file: "{certificate}", verify: true }}'
    with nats_cluster(tmp_path, settings=tls.format(**files)) as (server,):
        address = f"tls://127.0.0.1:{server.port}"
        await connect(address, ca=files["certificate"], **files)
        with pytest.raises(RadixcamError, match="not trusted"):
            await connect(address, **files)
        with pytest.raises(RadixcamError, match="cannot connect"):
            await connect(address, ca=files["certificate"])


async def test_tls_is_never_dropped_for_a_server_without_it(nats_server):
    with pytest.raises(RadixcamError, match="secure connection"):
        await connect(f"tls://127.0.0.1:{nats_server.port}")


def jwt(issuer, subject, kind):
    def part(data):
        return base64.urlsafe_b64encode(data).rstrip(b"=")

    limits = dict.fromkeys(("subs", "conn", "data", "payload"), -1)
    details = {"type": kind, "version": 2} | {"account": {"limits": limits}, "user": limits}.get(kind, {})
    claims = {
        "iss": issuer.public_key.decode(),
        "sub": subject.public_key.decode(),
        "iat": 1,
        "nats": details,
    }
    claims["jti"] = hashlib.sha256(json.dumps(claims).encode()).hexdigest()
    body = b".".join(part(json.dumps(p).encode()) for p in ({"typ": "JWT", "alg": "ed25519-nkey"}, claims))
    return (body + b"." + part(issuer.sign(body))).decode()


async def test_a_credentials_file_logs_in(tmp_path):
    kinds = (
        nkeys.PREFIX_BYTE_OPERATOR,
        nkeys.PREFIX_BYTE_ACCOUNT,
        nkeys.PREFIX_BYTE_ACCOUNT,
        nkeys.PREFIX_BYTE_USER,
    )
    operator, system, account, user = (
        nkeys.from_seed(nkeys.encode_seed(secrets.token_bytes(32), k)) for k in kinds
    )
    accounts = ", ".join(
        f'{a.public_key.decode()}: "{jwt(operator, a, "account")}"' for a in (system, account)
    )
    settings = (
        f'operator: "{jwt(operator, operator, "operator")}"\nsystem_account: {system.public_key.decode()}\n'
        f"resolver: MEMORY\nresolver_preload {{ {accounts} }}"
    )
    parts = {"NATS USER JWT": jwt(account, user, "user"), "USER NKEY SEED": user.seed.decode()}
    file = tmp_path / "site.creds"
    file.write_text(
        "".join(f"-----BEGIN {k}-----\n{text}\n------END {k}------\n\n" for k, text in parts.items())
    )
    with nats_cluster(tmp_path, settings=settings) as (server,):
        await connect(server.url, credentials=file)
        wrapped = "".join(f"{line[:72]} \r\n{line[72:]}\r\n" for line in file.read_text().splitlines())
        for saved in (file.read_bytes().replace(b"\n", b"\r\n"), wrapped.encode("utf-16")):
            file.write_bytes(saved)
            await connect(server.url, credentials=file)
        with pytest.raises(RadixcamError, match="Authorization Violation"):
            await connect(server.url)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("BEGIN NATS", "BEGIN", "no block named NATS USER JWT"),
        ("END USER NKEY SEED", "", "no block named USER NKEY SEED"),
        ("a.b.c-", "", "NATS USER JWT is damaged"),
        ("SUAAAAA", "SUAAAAB", "USER NKEY SEED is damaged"),
    ],
)
def test_check_refuses_damaged_credentials_and_never_quotes_them(tmp_path, old, new, cause):
    assert read_credentials(CREDENTIALS.encode())[0] == b"a.b.c-"
    (tmp_path / "site.creds").write_text(CREDENTIALS.replace(old, new))
    (file := tmp_path / "site.yaml").write_text("nats: {servers: 127.0.0.1, credentials: site.creds}")
    code, _, err = cli("serve", "--config", file, "--check")
    assert code == 1 and cause in err and "SUA" not in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["gateway"], "needs --nats"),
        (["gateway", "--nats", "http://site:secret@127.0.0.1"], "looks like nats://"),
        (["serve", "a=rtsp://127.0.0.1/", "--pool", "one"], "a pool needs NATS"),
        (["serve", "a=rtsp://127.0.0.1/", "--nats", "127.0.0.1", "--pool", "a.b"], "a pool's name"),
        (["serve", "a=nats://site:secret@127.0.0.1:4222"], "nats://HOST:4222/NAME"),
    ],
)
def test_bad_arguments_get_one_line(arguments, message):
    result = cli(*arguments)
    (line,) = result.err.splitlines()
    assert (result.code, message in line, "secret" in line) == (1, True, False)

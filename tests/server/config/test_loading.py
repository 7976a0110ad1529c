import random
from pathlib import Path

import pytest

from radixcam.codec.settings import Effort, Settings, Tune, Zone
from radixcam.errors import RadixcamError
from radixcam.server.config.loading import parse_config
from support.cli import cli

SAMPLE = Path(__file__).with_name("version1.yaml").read_text("utf-8")
PLACE = Path("/site/radixcam.yaml")


@pytest.fixture(autouse=True)
def _environment(monkeypatch):
    monkeypatch.setenv("SAMPLE_TOKEN", "#0123456789:abcdef")


def parse(text):
    return parse_config(text.encode() if isinstance(text, str) else text, PLACE)


def test_the_stored_sample_of_version_1_keeps_its_meaning():
    config = parse(SAMPLE)
    gate, yard, device = config.cameras.values()
    assert list(config.cameras) == ["gate", "Двор", "no"]
    assert (config.host, config.port, config.max_connections, config.max_viewers) == (
        "0.0.0.0",
        8443,
        300,
        100,
    )
    assert (config.recordings, config.tls.certificate) == (Path("/site/footage"), Path("/site/tls/chain.pem"))
    tokens = [(entry.token.get_secret_value(), entry.cameras) for entry in config.tokens]
    assert tokens == [("#0123456789:abcdef", None), ("neighbour-0123456789", ("gate",))]
    assert config.ice_servers[0].urls == ("turn:turn.example.org",)
    assert (gate.password.get_secret_value(), gate.transport, gate.timeout) == ("0123", "udp", 8)
    assert (gate.rotate, gate.max_size, gate.max_fps, gate.max_bitrate) == (180, (1280, 720), 12.5, 1.5e6)
    assert gate.settings == Settings(
        effort=Effort.FAST, tune=Tune.DETAIL, important=(Zone(0.25, 0.5, 0.75, 1),)
    )
    assert gate.private == (Zone(0, 0, 0.2, 0.4),)
    record = gate.record
    assert (record.bitrate, record.segment, record.max_age, record.max_bytes) == (3e5, 120, 30 * 86400, 50e9)
    assert yard.source.get_secret_value() == "rtsp://admin:p#ss@yard.example/live" and yard.record is None
    assert (device.device.size, device.device.format, device.record.max_age) == (
        (640, 480),
        "mjpeg",
        7 * 86400,
    )
    assert not any(secret in repr(config) for secret in ("p#ss", "0123", "secret'"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_saved_on_windows_reads_the_same(encoding):
    assert parse((SAMPLE.replace("\n", "\r\n") + "\x1a").encode(encoding)) == parse(SAMPLE)


def camera(lines):
    return "cameras:\n  gate:\n    source: rtsp://admin:hunter2@cam/s\n    " + lines


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("camera: {}", "line 1: camera: is not a known key; did you mean cameras?"),
        (camera("max-fps: 5"), "line 4: cameras.gate.max-fps: is not a known key; did you mean max_fps?"),
        (
            camera("record: {retention: 3d}"),
            "cameras.gate.record.retention: is not a known key; did you mean max_age?",
        ),
        ("cameras:\n  gate:\n    url: rtsp://a:hunter2@cam", "did you mean source?"),
        ("tokens:\n  - tokn: hunter2", "line 2: tokens[0].tokn: is not a known key; did you mean token?"),
        ("cameras:\n  gate: {max_fps: 5}", "line 2: cameras.gate.source: is missing"),
        (camera("max_bitrate: fast"), "line 4: cameras.gate.max_bitrate: 'fast' is not a rate"),
        (camera("max_fps: many"), "cameras.gate.max_fps: 'many' is not a frame rate"),
        (camera("max_bitrate: 2000"), "max_bitrate: is 2,000 bit/s, and must be at least 8,000 bit/s"),
        (camera("max_bitrate: 500KB/S"), "reads as bytes"),
        (camera("max_bitrate: 1,500k"), "may mean 1500 or 1.5"),
        (camera("record: {max_bytes: 50}"), "is 50 bytes, and must be at least 100,000 bytes"),
        (camera("record: {max_age: '1,5m'}"), "max_age: needs a plain unit"),
        (camera("name: Gate"), "a camera's name is the key above these; did you mean title?"),
        (camera("tokens: []"), "tokens: is not a known key; it belongs at the top"),
        (camera("max_age: 3d"), "it belongs under a camera's record"),
        (camera("password: #hunter2"), "line 4: cameras.gate.password: is empty, since # starts a comment"),
        ("cameras:\n  g:rtsp://a:hunter2@h/s", "line 2: needs a space after the colon"),
        ("cameras:\n  g:rtsp://h/s\n  y: rtsp://h/s", "line 2: needs a space after the colon"),
        ("cameras:\n  y: rtsp://h/s\n  g:rtsp://h/s\n\nport: 1", "line 3: needs a space after the colon"),
        ("cameras:\n  g:\n    source:rtsp://a:hunter2@h/s", "line 3: needs a space after the colon"),
        (camera("password:hunter2"), "line 4: needs a space after the colon"),
        (camera("record:\n      max_age:3d"), "line 5: needs a space after the colon"),
        ("port:80", "line 1: needs a space after the colon"),
        ("ice_servers:\n- urls:\n  - stun:h:1\nport: [", "line 4: expected the node content"),
        (camera("transport: http"), "cameras.gate.transport: should be 'tcp' or 'udp'"),
        (camera("private: [0, 0, 640, 480]"), "cameras.gate.private[0]: the zone"),
        (camera("record:"), "cameras.gate.record: needs true, false, or keys"),
        (camera('password: "hunter2\\ud800"'), "cameras.gate.password: is not valid text"),
        (camera("private:"), "cameras.gate.private: needs a list"),
        (camera("record: {max_age: 30}"), "max_age: needs a plain unit"),
        (camera("record: {max_age: 3m}"), "max_age: needs a plain unit"),
        (camera("record: {qf: 3, psnr: 40}"), "cannot be used together"),
        (camera("source: x"), "line 4: cameras.gate.source: is given twice"),
        (
            camera("password: ${NOT_SET}"),
            "cameras.gate.password: the environment variable NOT_SET is not set",
        ),
        *((camera(f"password: {start}hunter2"), "in single quotes") for start in "!&*%@"),
        (camera('password: "hunter2\\x"'), "line 4: has a backslash"),
        (camera("password: \u201chunter2\u201d"), "typographic quotes"),
        (camera("password: [hunter2]"), "cameras.gate.password: should be a valid string"),
        (camera("password:\xa0hunter2"), "line 4: has a no-break space"),
        (camera("\tpassword: hunter2"), "line 4: has a tab"),
        (camera("  password: hunter2"), "line 4: mapping values are not allowed here"),
        ("cameras:\n  gate: {source: rtsp://a:b,hunter2@cam}", "cameras.gate.(unnamed): is not a known key"),
        ("cameras:\n  - rtsp://a:hunter2@cam", "cameras: needs names and values"),
        ("cameras:\n  a/b: x", "cannot hold a slash"),
        ("cameras: {Tür: x}".encode("cp1252"), "line 1: is not valid UTF-8; save the file as UTF-8"),
        ("tokens: [hunter2]", "tokens[0].token: a token needs at least 16"),
        ("tokens:\n  - {token: hunter2-0123456789, cameras: }", "tokens[0].cameras: names no camera"),
        ("version: 2\nnew_key: 1", "version: 2 is unknown; this radixcam reads version 1"),
        ("allowed_hosts: [https://a.example]", "needs a host name"),
        ("```yaml\nport: 1\n```", "line 1: has a `, as text from a Markdown page does"),
        ("# nothing", "it is empty"),
        ("x-a: &a [*a]", "too deeply nested"),
    ],
)
def test_an_error_names_the_line_the_key_and_the_cause_and_never_a_password(text, message):
    with pytest.raises(RadixcamError) as error:
        parse(text)
    assert str(error.value).startswith(f"{PLACE}: ") and message in str(error.value)
    assert "hunter2" not in str(error.value) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ("transport: TCP", "transport: tcp"),
        ("effort: Fast", "effort: fast"),
        ("max_size: 720p", "max_size: 1280x720"),
        ("max_bitrate: 1,5M", "max_bitrate: 1500000"),
        ("max_fps: 15fps", "max_fps: 15"),
        ("max_fps: 12,5", "max_fps: 12.5"),
        ("timeout: 1m30s", "timeout: 90"),
        ("rotate: -90\N{DEGREE SIGN}", "rotate: 270"),
        ("record: {profile: WAVELET, psnr: 40 dB}", "record: {profile: wavelet, psnr: 40}"),
        ("record: {max_age: Forever}", "record: {max_age: forever}"),
    ],
)
def test_a_value_reads_as_people_type_it(typed, plain):
    assert parse(camera(typed)) == parse(camera(plain))


@pytest.mark.parametrize(
    ("line", "password", "doubt"),
    [
        ("password: hunter2 #123", "hunter2", "ends before the #"),
        ("password: # hunter2", None, "is empty"),
        ("password: null", None, "is empty"),
        ("password: $HUNTER_TWO", "$HUNTER_TWO", "is taken literally"),
        ('password: "%HUNTER_TWO%"', "%HUNTER_TWO%", "is taken literally"),
        ("substream: rtsp://a:{HUNTER_TWO}@cam/s", None, "is taken literally"),
        ("<<: {password: $HUNTER_TWO}", "$HUNTER_TWO", "is taken literally"),
        ("password: '$HUNTER_TWO'", "$HUNTER_TWO", None),
        ("password: $hunter2", "$hunter2", None),
        ("password: hunter2#1  # the gate's", "hunter2#1", None),
        ('password: "hunter2" #old', "hunter2", None),
        ("password: ${SAMPLE_TOKEN}", "#0123456789:abcdef", None),
    ],
)
def test_a_secret_that_may_be_misread_keeps_its_meaning_and_draws_a_warning(line, password, doubt):
    config = parse(camera(line))
    gate = config.cameras["gate"]
    assert (gate.password and gate.password.get_secret_value()) == password
    assert len(config.doubts) == len(gate.doubts) == bool(doubt)
    for text in (*config.doubts, *gate.doubts):
        assert doubt in text and "hunter" not in text.lower()


@pytest.mark.parametrize(
    ("token", "doubt"),
    [("$RADIXCAM_ADMIN_TOKEN", "is taken literally"), ("token:0123456789abcdef", "may lack a space")],
)
def test_check_warns_of_a_token_that_is_not_the_one_meant(tmp_path, token, doubt):
    (file := tmp_path / "site.yaml").write_text(f"tokens:\n  - {token}\n")
    code, out, err = cli("serve", "--config", file, "--check")
    assert code == 0 and "valid" in out
    assert err.startswith(f"warning: {file}: line 2: tokens[0]: {doubt}")


def test_a_variable_is_plain_text_and_can_be_escaped(monkeypatch):
    monkeypatch.setenv("WORD", "a: [${b}\r")
    password = parse(camera("password: x${WORD}$${WORD}$1")).cameras["gate"].password
    assert password.get_secret_value() == "xa: [${b}${WORD}$1"


def test_any_mutation_of_the_sample_is_read_or_refused_in_one_line():
    draw, lines, refused = random.Random(1), SAMPLE.splitlines(), 0
    values = [
        "",
        "[]",
        "{}",
        "[[1]]",
        "{a: b}",
        "[{a: b}]",
        "-1",
        "1e999",
        ".nan",
        "²",
        "~",
        "'",
        "*x",
        "\0",
        "~nobody/x",
    ]
    for _ in range(150):
        mutated, at = list(lines), draw.randrange(len(lines))
        key, colon, value = lines[at].partition(":")
        mutated[at] = draw.choice(
            [f"{key}{colon} {draw.choice(values)}"] * 3 + [f"{key}x{colon}{value}", lines[at][2:]]
        )
        try:
            parse("\n".join(mutated))
        except RadixcamError as error:
            assert "\n" not in str(error)
            refused += 1
    assert refused > 50

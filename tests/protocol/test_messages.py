import random

import pytest

from radixcam.codec.method import Method
from radixcam.codec.settings import Coder, Profile, Zone
from radixcam.protocol import messages
from radixcam.protocol.caption import Caption, read_caption
from radixcam.protocol.messages import (
    Ack,
    Chunk,
    Goodbye,
    Hello,
    Lateness,
    Limit,
    ProtocolError,
    Reason,
    SourceState,
    Status,
)
from radixcam.protocol.preferences import Playback, Prefer, Preferences, Priority

# Version 1 on the wire. These bytes never change.
WISHES = Preferences(Prefer.SMOOTH, 200_000, 12.5, 640, 360, paused=True)
FROM_VIEWER = [
    (
        Hello(bytes(range(16)), 0x01020304, 7, True, WISHES),
        "0101 000102030405060708090a0b0c0d0e0f 04030201 0700 03 02 400d0300 e204 8002 6801",
    ),
    (
        Ack(9, False, 5, 4, 8, ((1, 2), (3, 6))),
        "02 00 09000000 0500 0400 08000000 0100 02000000 0300 06000000",
    ),
]
FROM_SERVER = [
    (Chunk(1, 2, 3, True, False, b"ab"), "09 0100 0200 0300 6162"),
    (Chunk(1, 0, 0, False, True, b"a"), "0a 0100 0000 0000 61"),
    (
        Status(2, SourceState.OFFLINE, Limit.CPU, 1000, 900, 0.12, 0.01, 38.5, 1280, 720, "é"),
        "03 0200 02 03 e8030000 84030000 7800 6400 0a0f 0005 d002 c3a9",
    ),
    (Goodbye(Reason.TOO_MANY_VIEWERS, True, "full"), "04 02 01 66756c6c"),
]

# Version 2. Nor do these.
MORE_WISHES = Preferences(
    width=640,
    method=Method(Profile.MASK, Coder.ROWS, 3),
    priority=Priority.ENLARGED,
    format_version=2,
    total_bitrate=64_000,
    region=Zone(0, 0.2, 0.6, 1),
    playback=Playback(258, 1_772_371_800.25, 0.25, -2),
)
FROM_VIEWER += [
    (
        Hello(bytes(16), 1, 0, False, Preferences(), b"8 bytes."),
        "0102" + "00" * 16 + "01000000 0000 00 00 00000000 0000 0000 0000 3820627974 65732e 00 01 00000000",
    ),
    (
        Hello(bytes(16), 1, 0, False, MORE_WISHES, b"8 bytes."),
        "0102" + "00" * 16 + "01000000 0000 38 00 00000000 0000 8002 0000 3820627974 65732e 02 02 00fa0000"
        "02 01 0300 ff  0000 3333 9999 ffff  0201 ba7097a99c01 1900 feff",
    ),
]
FROM_SERVER += [
    (Chunk(1, 2, 0, False, False, b"ab", captioned=True), "0c 0100 0200 0000 6162"),
    (Goodbye(Reason.NO_PLAYBACK, False, ""), "04 06 00"),
]
STATUSES = [
    (Status(2, cause="é", lateness=Lateness.SOURCE, fps=12.5), "05 0200" + "00" * 20 + "06 e204 c3a9"),
    (Status(2, fps=25, brief=True), "06 0200" + "00" * 20 + "00 c409"),
]
CAPTION = (
    Caption(1_772_371_800.25, Zone(0, 0.2, 0.6, 1), True, 258),
    "01 0201 ba7097a99c01 0000 3333 9999 ffff",
)
READERS = [(messages.read_viewer_message, FROM_VIEWER), (messages.read_server_message, FROM_SERVER)]


@pytest.mark.parametrize(("read", "samples"), READERS)
def test_the_bytes_of_each_version_stay_as_they_are(read, samples):
    for message, text in samples:
        assert message.pack() == bytes.fromhex(text)
        assert read(bytes.fromhex(text)) == message


def test_the_statuses_and_captions_of_version_2_stay_as_they_are():
    for status, text in STATUSES:
        assert (status.pack(2), messages.read_server_message(bytes.fromhex(text))) == (
            bytes.fromhex(text),
            status,
        )
    caption, text = CAPTION
    assert (caption.pack(), read_caption(bytes.fromhex(text))) == (bytes.fromhex(text), caption)


@pytest.mark.parametrize(("read", "samples"), READERS)
def test_a_damaged_message_is_read_or_refused_and_nothing_else(read, samples):
    chance, refused = random.Random(0), 0
    for _ in range(5000):
        data = bytearray(chance.choice(samples)[0].pack())
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            read(bytes(data[: chance.choice((None, chance.randrange(len(data))))]))
        except ProtocolError:
            refused += 1
    assert 1000 < refused < 4000


def test_another_version_is_refused_by_number():
    with pytest.raises(ProtocolError, match="version 3 is unknown"):
        messages.read_viewer_message(b"\x01\x03")


def test_an_oversized_message_is_refused_with_the_limit():
    with pytest.raises(ProtocolError, match="1 to 512"):
        messages.read_viewer_message(b"\x02" * 518)


def test_text_is_cut_between_characters_and_cannot_steer_a_terminal():
    text = messages.read_server_message(Goodbye(Reason.STOPPING, True, "\x1b[2J\n" + "ж" * 400).pack()).text
    assert text == " [2J " + "ж" * 147


def test_wrapped_clocks_and_counters_mean_the_nearest_value():
    late = 3 * 2**32 / messages.TICKS_PER_SECOND + 1
    assert messages.seconds_near(messages.ticks(late - 2), late) == pytest.approx(late - 2, abs=1e-4)
    assert messages.count_near(65_535, 65_538) == 65_535
    assert messages.count_near(1, 65_530) == 65_537

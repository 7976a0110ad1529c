import random

import pytest

from radixcam.protocol import records
from radixcam.protocol.listing import ListingReader, pack_listing
from radixcam.protocol.messages import ProtocolError
from radixcam.protocol.records import Kind, Record

# Version 2 on the wire. These bytes never change.
SAMPLES = [
    (Record(1, Kind.OPEN, b"hi", "é"), "05 02 c3a9 02 6869"),
    (Record(40, Kind.MESSAGE, bytes(130)), "a001 8201" + "00" * 130),
    (Record(2, Kind.CLOSE), "0a 00"),
    (Record(0, Kind.PING), "03 00"),
]


def test_the_bytes_of_version_2_stay_as_they_are():
    bundle = bytes.fromhex("".join(text for _, text in SAMPLES))
    assert b"".join(record.pack() for record, _ in SAMPLES) == bundle
    assert list(records.read_records(bundle)) == [record for record, _ in SAMPLES]
    assert pack_listing({"gate": "Tor"}) == [b'\x11{"gate":"Tor"}']


def test_records_come_out_of_their_bundles_as_they_went_in_and_only_a_large_one_passes_the_size():
    draw = random.Random(0)
    sizes = (0, 5, 127, 128, 900, 16_384)
    sent = [
        Record(draw.randrange(1 << draw.randrange(27)), Kind.MESSAGE, draw.randbytes(draw.choice(sizes)))
        for _ in range(300)
    ]
    bundles = records.bundles((record.pack() for record in sent), 1400)
    read = [list(records.read_records(bundle)) for bundle in bundles]
    assert [record for some in read for record in some] == sent
    assert all(len(bundle) <= 1400 or len(some) == 1 for bundle, some in zip(bundles, read, strict=True))
    assert len(bundles) < 150 and max(map(len, bundles)) <= records.MOST_BUNDLE_BYTES


@pytest.mark.parametrize("text", ["", "04", "04 02 00", "ffffffff7f 00", "05 09 61"])
def test_a_malformed_bundle_is_refused(text):
    with pytest.raises(ProtocolError):
        list(records.read_records(bytes.fromhex(text)))


def test_a_long_list_of_cameras_comes_in_parts_and_a_bad_one_is_refused():
    titles, reader = {f"двор {number}": "<b>" * 60 for number in range(50)}, ListingReader()
    *parts, last = map(reader.receive, pack_listing(titles))
    assert (set(parts), last) == ({None}, titles)
    for message in (b"", b"\x03{}", b"\x11[]", b'\x11{"a":1}', b"\x11" + b"[" * 9999):
        with pytest.raises(ProtocolError):
            ListingReader().receive(message)

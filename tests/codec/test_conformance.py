import pytest

from radixcam.codec.decoder import Decoder
from radixcam.media.ivf import IvfReader
from support.conformance import FOLDER, checksum


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/*.ivf")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_a_stored_stream_decodes_to_its_checksums(path):
    with IvfReader(path) as reader:
        decoder = Decoder(keep=len(reader))
        found = [checksum(decoder.decode(record.data)) for record in reader.records()]
    assert found == path.with_suffix(".sha256").read_text().split()
    assert {reference.profile for reference in decoder.references.values()} == {path.parent.name}

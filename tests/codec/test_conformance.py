import pytest

from radixcam.codec.decoder import Decoder
from support.conformance import FOLDER, checksum, read_stream


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*/*.ivf")), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_a_stored_stream_decodes_to_its_checksums(path):
    frames = read_stream(path)
    decoder = Decoder(keep=len(frames))
    found = [checksum(decoder.decode(data)) for data in frames]
    assert found == path.with_suffix(".sha256").read_text().split()
    assert {reference.profile for reference in decoder.references.values()} == {path.parent.name}

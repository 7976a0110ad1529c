"""The format pages of the classic, mask and wavelet profiles are enough to decode their stored streams."""

import hashlib

import numpy as np
import pytest

from radixcam.codec.header import split_frame
from radixcam.media.ivf import IvfReader
from support.conformance import FOLDER
from support.plain import classic, mask, wavelet

DECODERS = {"classic": classic.Decoder, "mask": mask.Decoder, "wavelet": wavelet.Decoder}
STREAMS = [path for profile in DECODERS for path in sorted(FOLDER.glob(f"{profile}/*.ivf"))]


@pytest.mark.parametrize("path", STREAMS, ids=lambda path: path.stem)
def test_a_decoder_that_follows_the_page_gets_the_stored_checksums(path):
    with IvfReader(path) as reader:
        frames = [split_frame(record.data) for record in reader.records()]
    decoder = DECODERS[path.parent.name](frames[0][0].format)
    for (_, payload), checksum in zip(frames, path.with_suffix(".sha256").read_text().split(), strict=True):
        samples = b"".join(plane.astype(np.uint8).tobytes() for plane in decoder.decode(payload))
        assert hashlib.sha256(samples).hexdigest() == checksum

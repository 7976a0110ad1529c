"""Conformance streams: tests/conformance/PROFILE/NAME.ivf, and in NAME.sha256 a line per decoded frame."""

import hashlib
from fractions import Fraction
from pathlib import Path

from radixcam.media.ivf import IvfReader, IvfWriter

FOLDER = Path(__file__).resolve().parent.parent / "conformance"


def checksum(picture):
    """Over the planes in order, each row by row without padding."""
    return hashlib.sha256(b"".join(plane.tobytes() for plane in picture.planes)).hexdigest()


def read_stream(path):
    with IvfReader(path) as reader:
        return [record.data for record in reader.records()]


def write_stream(name, frames):
    """From CodedFrames. The checksums are of the encoder's pictures, so the decoder has no say in them."""
    path = FOLDER / frames[0].decoded.profile / f"{name}.ivf"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        writer = IvfWriter(
            file, frames[0].source.format.width, frames[0].source.format.height, Fraction(1, 25)
        )
        for index, frame in enumerate(frames):
            writer.write(frame.data, index)
        writer.finish()
    path.with_suffix(".sha256").write_text(
        "".join(f"{checksum(frame.decoded.picture)}\n" for frame in frames)
    )

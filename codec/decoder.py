"""The decoder of every profile."""

from __future__ import annotations

from radixcam.codec import profile
from radixcam.codec.encoder import Reference
from radixcam.codec.header import KeyHeader, split_frame
from radixcam.codec.picture import Picture
from radixcam.errors import MissingReferenceError


class Decoder:
    """Holds the `keep` frames decoded last, by number. A damaged frame leaves them as they were."""

    def __init__(self, keep: int = 1) -> None:
        self.keep = keep
        self.references: dict[int, Reference] = {}

    def decode(self, data: bytes) -> Picture:
        header, payload = split_frame(data)
        if isinstance(header, KeyHeader):
            name, form, version = header.profile, header.format, header.version
            state = profile.state_before(header)
        elif reference := self.references.get(header.reference):
            name, form, version = reference.profile, reference.picture.format, reference.version
            state = reference.state
        else:
            raise MissingReferenceError(
                f"frame {header.number} needs frame {header.reference}, which is missing"
            )
        decoded = Reference(header.number, name, profile.load(name).decode(payload, form, state), version)
        self.references.pop(header.number, None)
        self.references[header.number] = decoded
        while len(self.references) > self.keep:
            del self.references[next(iter(self.references))]
        return decoded.picture

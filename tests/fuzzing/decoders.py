"""Damaged frames of every profile, through the decoder and through what `inspect` calls."""

import contextlib
import functools
import itertools
from dataclasses import replace

from fuzzing.mutation import damaged
from radixcam.codec import profile as profiles
from radixcam.codec.decoder import Decoder
from radixcam.codec.digits.frame import CHECK_BYTES, seal
from radixcam.codec.encoder import Encoder
from radixcam.codec.header import KeyHeader, split_frame
from radixcam.codec.method import CODERS
from radixcam.codec.picture import Chroma
from radixcam.codec.settings import Profile, Settings
from radixcam.errors import DamagedFrameError
from radixcam.lab.scene import Street
from radixcam.media.scale import convert

SIZES = ((16, 16), (33, 17), (95, 130), (200, 72))
LEVELS = (4, 26, 44)


def variants(profile):
    usual = [Settings(profile, coder=coder) for coder in CODERS[profile]]
    return [*usual, replace(usual[0], threads=2)]


def _damaged_payload(profile, payload, random):
    """Behind a checksum, damage would reach nothing else, so the checksum is made right again."""
    if profile is Profile.BLOCK:
        return damaged(payload, random, head=12)
    return seal(damaged(payload[:-CHECK_BYTES], random, head=12))


@functools.cache
def streams(profile):
    """Per stream, each frame with the references that a decoder holds before it."""
    found, levels = [], itertools.cycle(LEVELS)
    for settings, size, chroma in itertools.product(variants(profile), SIZES, Chroma):
        street, encoder, reference, level = Street(*size, fps=5), Encoder(settings), None, next(levels)
        decoder, frames = Decoder(), []
        for index in range(3):
            frame = encoder.draft(convert(street.picture(index), chroma=chroma), reference).code(level)
            frames.append((frame.data, dict(decoder.references)))
            reference = frame.decoded
            decoder.decode(frame.data)
        found.append(frames)
    return found


def fuzz_decoder(profile, random, folder):
    frames = random.choice(streams(profile))
    place, decoder = random.randrange(len(frames)), Decoder()
    data, references = frames[place]
    decoder.references = dict(references)
    header, payload = split_frame(data)
    kind = random.random()
    if kind < 0.15:  # a good payload for another picture
        payload = split_frame(random.choice(random.choice(streams(profile)))[0])[1]
    elif kind < 0.3 and isinstance(header, KeyHeader):  # a header that lies, under a good checksum
        width, height = (random.choice((16, 17, 64, 65, random.randint(16, 400))) for _ in range(2))
        width = 4096 if random.random() < 0.02 else width
        form = replace(header.format, width=width, height=height, chroma=random.choice(list(Chroma)))
        header = replace(header, format=form)
    else:
        payload = _damaged_payload(profile, payload, random)
    data = damaged(data, random, head=4) if kind > 0.95 else header.pack() + payload
    try:
        decoder.decode(data)
    except DamagedFrameError:
        assert decoder.references == references, "a damaged frame changed the decoder's references"
        return
    _look_inside(data, references, *decoder.references.values())
    for later, _ in frames[place + 1 :]:  # whatever was accepted is now a reference
        with contextlib.suppress(DamagedFrameError):
            decoder.decode(later)


def _look_inside(data, references, decoded):
    (header, payload), module = split_frame(data), profiles.load(decoded.profile)
    state = (
        profiles.state_before(header) if isinstance(header, KeyHeader) else references[header.reference].state
    )
    bits = module.bits_by_part(payload, decoded.picture.format, state)
    assert abs(sum(bits.values()) - 8 * len(payload)) < 1, "the parts do not add up"
    module.quantiser(payload)

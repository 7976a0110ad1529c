"""A stand-in for the codec that knows only how a frame's size follows its level, so simulations are quick."""

import math
import random
import types
from dataclasses import dataclass
from functools import cache

import numpy as np

from radixcam.codec.encoder import Reference
from radixcam.codec.header import FRAME_NUMBERS, KEY_FRAME
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.profile import COARSEST_LEVEL
from radixcam.codec.settings import Profile
from radixcam.errors import MissingReferenceError
from radixcam.ratecontrol.search import FIRST_LEVEL, Quality
from radixcam.server.live.job import SharedShot

BYTES_PER_PIXEL = 0.011  # of a busy scene at 25 fps and level 30
KEY_FRAME_COST = 10
TAG_BYTES = 4


@cache
def blank(width, height, chroma):
    form = PictureFormat(width, height, chroma)
    return Picture(form, tuple(np.broadcast_to(np.uint8(0), shape) for shape in form.plane_shapes))


def shaped(shot, shape):
    """Takes the place of scaling. The frame's cost needs the capture time, so that travels along."""
    return types.SimpleNamespace(picture=blank(*shape), captured=shot.captured, camera=shot.camera)


def without_scaling(monkeypatch):
    monkeypatch.setattr(SharedShot, "shaped", shaped)


def psnr_at(level):
    return 57 - 0.65 * level


@dataclass
class State:
    picture: Picture
    captured: float
    tag: bytes  # names this very state, so that decoding from another is noticed


class ModelCodec:
    """`activity(time)` scales the cost of P frames; 0 is a still scene. A list has one for each camera."""

    def __init__(self, activity=lambda time: 1.0, seed=0):
        self.activity, self.random = activity, random.Random(seed)
        self.made = {}  # by tag: the base's tag and the picture
        self.frames = []  # capture time, level, size, and whether a key frame

    def new_coder(self):
        coder = types.SimpleNamespace(encoder=types.SimpleNamespace(settings=None), level=FIRST_LEVEL)
        coder.encode = self.encode
        return coder

    def encode(self, shot, reference, goal, number=None):
        form = shot.picture.format
        key = reference is None or reference.picture.format != form
        gap = 0 if key else max(shot.captured - reference.state.captured, 0.01)
        activity = self.activity if callable(self.activity) else self.activity[int(shot.camera[6:])]
        weight = KEY_FRAME_COST if key else activity(shot.captured) * min((25 * gap) ** 0.5, 4)
        at_30 = BYTES_PER_PIXEL * (form.width * form.height) ** 0.75 * 22 * weight
        if isinstance(goal, Quality):
            level = (psnr_at(0) - goal.psnr) / 0.65
        else:
            size = min(goal.target * self.random.uniform(0.8, 1.2), goal.limit)
            level = max(goal.finest, 30 + 6 * math.log2(max(at_30, 1e-9) / size))
        size = max(int(at_30 * 2 ** ((30 - level) / 6)), 1 + TAG_BYTES)
        tag = len(self.made).to_bytes(TAG_BYTES)
        self.made[tag] = (None if key else reference.state.tag, shot.picture)
        self.frames.append((shot.captured, level, size, key))
        state = State(shot.picture, shot.captured, tag)
        return types.SimpleNamespace(
            data=(bytes([KEY_FRAME if key else 0]) + tag).ljust(
                size if size == 1 + TAG_BYTES else max(size, 25)
            ),
            level=min(level, COARSEST_LEVEL),
            psnr=psnr_at(level),
            decoded=Reference((number or 0) % FRAME_NUMBERS, Profile.BLOCK, state),
        )

    def new_decoder(self):
        """It fails the test if a frame is decoded from anything but the state that it was coded from."""
        held = {}

        def decode(frame):
            tag = frame.data[1 : 1 + TAG_BYTES]
            base, picture = self.made[tag]
            if frame.base is not None and frame.base not in held:
                raise MissingReferenceError("no base")
            assert held.get(frame.base) == base, "a wrong picture"
            for id_ in frame.forget:
                held.pop(id_, None)
            held[frame.id] = tag
            return picture

        return decode

"""What a profile offers to the one encoder and decoder. Profiles load on first use."""

from __future__ import annotations

import importlib
from typing import Any, Protocol, cast

from radixcam.codec.header import KeyHeader
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.settings import Profile, Settings

# A level is the one control value of the rate search. The quantiser step of moving areas is about
# 2 ** ((level - 4) / 6), as in H.264; levels past 63 only make bits dearer.
FINEST_LEVEL = 0.0
COARSEST_LEVEL = 81.0


class State(Protocol):
    """A decoded picture, with whatever else the next frame is predicted from. Never changed."""

    @property
    def picture(self) -> Picture: ...


class Trials(Protocol):
    """One picture, analysed once. Good until the encoder prepares the next."""

    def code(self, level: float) -> tuple[bytes, State]:
        """Return the payload, and the state that a decoder has after reading it."""


class ProfileEncoder(Protocol):
    def prepare(self, picture: Picture, reference: Any, settings: Settings) -> Trials:
        """`reference` is a state from any encoder of this profile and format, or None for a key frame."""


class ProfileModule(Protocol):
    def new_encoder(self, form: PictureFormat) -> ProfileEncoder: ...

    def decode(self, payload: bytes, form: PictureFormat, reference: Any) -> State:
        """Raises DamagedFrameError. For a key frame, `reference` is what `state_before` gives."""

    def bits_by_part(self, payload: bytes, form: PictureFormat, reference: Any) -> dict[str, float]:
        """Where the payload's bits went; the parts add up to its size."""

    def quantiser(self, payload: bytes) -> float:
        """The frame's base step for luma, in sample values."""


def load(profile: Profile) -> ProfileModule:
    return cast(ProfileModule, importlib.import_module(f"radixcam.codec.{profile}"))


def state_before(key: KeyHeader) -> State | None:
    """What a key frame is decoded from. None stands for a profile's start in version 1."""
    module: Any = load(key.profile)
    return None if key.version == 1 else cast(State, module.grey_state(key.format, key.version))

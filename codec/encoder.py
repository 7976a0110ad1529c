"""The encoder of every profile. It holds no references: its caller keeps those that it may need again."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from radixcam.codec.header import FRAME_NUMBERS, KeyHeader, PredictedHeader
from radixcam.codec.picture import Picture, PictureFormat, psnr
from radixcam.codec.profile import ProfileEncoder, State, Trials, load
from radixcam.codec.settings import Profile, Settings


@dataclass(frozen=True, eq=False)
class Reference:
    """What a decoder holds after one frame. Never changed, so any encoder may continue from it."""

    number: int
    profile: Profile
    state: State
    version: int = 1

    @property
    def picture(self) -> Picture:
        return self.state.picture


@dataclass(frozen=True, eq=False)
class CodedFrame:
    data: bytes
    level: float
    source: Picture
    decoded: Reference

    @cached_property
    def psnr(self) -> float:
        return psnr(self.source, self.decoded.picture)


@dataclass(frozen=True)
class Draft:
    """A picture that is ready to be tried at several levels. A trial changes nothing."""

    source: Picture
    header: KeyHeader | PredictedHeader
    profile: Profile
    version: int
    trials: Trials

    @property
    def is_key(self) -> bool:
        return isinstance(self.header, KeyHeader)

    def code(self, level: float) -> CodedFrame:
        payload, state = self.trials.code(level)
        decoded = Reference(self.header.number, self.profile, state, self.version)
        return CodedFrame(self.header.pack() + payload, level, self.source, decoded)


class Encoder:
    """For one thread at a time. `settings` and the picture format may change between frames."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings or Settings()
        self._current: tuple[tuple[Profile, PictureFormat], ProfileEncoder] | None = None

    def draft(self, picture: Picture, reference: Reference | None, number: int | None = None) -> Draft:
        """Analyse a picture. It becomes a key frame if there is no reference of its format and version.

        `number` is taken modulo FRAME_NUMBERS, and by default follows the reference's.
        """
        kind = (self.settings.profile, picture.format)
        if self._current is None or self._current[0] != kind:
            self._current = kind, load(self.settings.profile).new_encoder(picture.format)
        if number is None:
            number = reference.number + 1 if reference else 0
        number %= FRAME_NUMBERS
        header: KeyHeader | PredictedHeader
        version = self.settings.coded_version
        if reference and (reference.profile, reference.picture.format, reference.version) == (*kind, version):
            header, state = PredictedHeader(number, reference.number), reference.state
        else:
            header, state = KeyHeader(number, *kind, version), None
        trials = self._current[1].prepare(picture, state, self.settings)
        return Draft(picture, header, self.settings.profile, version, trials)

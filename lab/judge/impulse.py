"""What a codec does to single bright samples and small objects on a flat background."""

from __future__ import annotations

import bisect
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from radixcam.codec.decoder import Decoder
from radixcam.codec.encoder import Encoder
from radixcam.codec.picture import Picture, PictureFormat
from radixcam.codec.profile import FINEST_LEVEL
from radixcam.codec.settings import FORMAT_VERSION, Profile, Settings
from radixcam.lab.judge.peers import PeerDecoder, PeerEncoder, Quantiser, flat_picture

FPS = Fraction(10)
HEIGHTS = (10, 50, 150, 200, 250)
OBJECT_SIDES = (1, 2, 4, 8, 16)
RADIUS = 8  # of the patch that counts as one impulse's response
SURVIVING_CONTRAST = 0.5
SURVIVING_PLACES = 0.9
PEER_NAMES = {"jpeg": "mjpeg", "x264": "x264-veryfast"}
CODECS = (*Profile, *PEER_NAMES)

Patches = NDArray[np.float32]


@dataclass(frozen=True)
class Grid:
    """`count` by `count` places. With a step one past a multiple of `count`, each has its own phase."""

    count: int
    step: int

    @property
    def places(self) -> NDArray[np.int64]:
        return self.step // 2 + self.step * np.arange(self.count)

    @property
    def side(self) -> int:
        return -(-self.count * self.step // 16) * 16


_BLOCK_GRID = Grid(16, 2 * 16 + 1)
# Two levels of the wavelet repeat every 9 samples, and their 23 taps reach over 23 + 22 * 2.
_GRIDS = {"block": Grid(32, 2 * 32 + 1), "jpeg": Grid(8, 2 * 8 + 1), "wavelet": Grid(9, 2 * 67 + 2)}
_OBJECT_GRID = Grid(8, 49)


@dataclass(frozen=True)
class Probe:
    """One codec at one setting. `quantiser` is on H.264's scale: a step of 2 ** ((quantiser - 4) / 6)."""

    codec: str
    quantiser: int
    background: int
    key_frame: bool

    def change(self, grid: Grid, side: int, height: int) -> Patches:
        """What squares of that side and height add to the decoded picture, as a share of their height."""
        empty = flat_picture(PictureFormat(grid.side, grid.side))
        empty.planes[0][:] = self.background
        luma, lines = empty.planes[0].copy(), (grid.places[:, None] + np.arange(side)).ravel()
        luma[np.ix_(lines, lines)] += np.uint8(height)
        marked = Picture(empty.format, (luma, *empty.planes[1:]))
        if self.key_frame:
            (before,), (after,) = self._round_trip([empty]), self._round_trip([marked])
        else:
            before, after = self._round_trip([empty, marked])
        return (after.planes[0].astype(np.float32) - before.planes[0]) / np.float32(height)

    def _round_trip(self, pictures: list[Picture]) -> list[Picture]:
        if self.codec in PEER_NAMES:
            name, form = PEER_NAMES[self.codec], pictures[0].format
            quantiser = jpeg_scale(self.quantiser) if self.codec == "jpeg" else self.quantiser
            peer, player = (
                PeerEncoder(name, form, FPS, Quantiser(quantiser)),
                PeerDecoder(name, form),
            )
            return [player.decode(peer.encode(picture)) for picture in pictures]
        encoder = Encoder(Settings(Profile(self.codec), version=FORMAT_VERSION))
        decoder, reference, shown = Decoder(), None, []
        for picture in pictures:
            # The background is exact, or its own error would add to a mark's contrast, or take from it.
            level = self.quantiser if picture is pictures[-1] else FINEST_LEVEL
            frame = encoder.draft(picture, reference).code(level)
            reference = frame.decoded
            shown.append(decoder.decode(frame.data))
        return shown


@dataclass(frozen=True)
class Response:
    """Both distances are 0 for a linear filter, and are in units of the impulse itself."""

    probe: Probe
    heights: list[int]
    peaks: list[float]  # per height, the share that is left at the impulse's own sample
    nonlinearity: float
    position_dependence: float
    faintest: dict[int, int | None]  # per object side, the least contrast that survives
    examples: Patches  # per height, the responses at four places


def respond(probe: Probe) -> Response:
    grid = _GRIDS.get(probe.codec, _BLOCK_GRID)
    heights = sorted({min(height, 255 - probe.background) for height in HEIGHTS})
    patches = np.stack(
        [_patches(probe.change(grid, 1, height), grid, -RADIUS, RADIUS + 1) for height in heights]
    )
    peaks = patches[..., RADIUS, RADIUS].mean(axis=1).tolist()
    faintest = {side: _faintest(probe, side) for side in OBJECT_SIDES}
    diagonal = patches[:, :: grid.count + 1]
    return Response(
        probe, heights, peaks, spread(patches, 0), spread(patches, 1), faintest, diagonal[:, :8:2]
    )


def spread(patches: Patches, axis: int) -> float:
    """The root mean square distance of responses from their mean over heights (axis 0) or places (axis 1)."""
    deviations = patches - patches.mean(axis=axis, keepdims=True)
    return float(np.sqrt((deviations**2).sum(axis=(2, 3)).mean()))


def jpeg_scale(quantiser: int) -> int:
    """FFmpeg's JPEG scale that gives the lowest frequencies the same step. Higher ones get coarser steps."""
    return min(31, max(1, round(float(2 ** ((quantiser - 4) / 6)) / 2)))


def _patches(change: Patches, grid: Grid, start: int, stop: int) -> Patches:
    lines = grid.places[:, None] + np.arange(start, stop)
    patches: Patches = change[lines[:, None, :, None], lines[None, :, None, :]]
    return patches.reshape(-1, stop - start, stop - start)


def _faintest(probe: Probe, side: int) -> int | None:
    def survives(contrast: int) -> bool:
        kept = _patches(probe.change(_OBJECT_GRID, side, contrast), _OBJECT_GRID, 0, side).mean(axis=(1, 2))
        return bool(np.mean(kept >= SURVIVING_CONTRAST) >= SURVIVING_PLACES)

    contrasts = range(1, 256 - probe.background)
    found = bisect.bisect_left(contrasts, True, key=survives)
    return contrasts[found] if found < len(contrasts) else None

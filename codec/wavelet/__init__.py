"""The wavelet profile, which docs/internals/format-wavelet.md defines."""

from radixcam.codec.wavelet.encoder import WaveletEncoder as new_encoder
from radixcam.codec.wavelet.frames import bits_by_part, decode, quantiser

__all__ = ["bits_by_part", "decode", "new_encoder", "quantiser"]

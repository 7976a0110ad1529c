"""The mask profile (docs/internals/format-mask.md): no sample is off by more than a stated bound."""

from radixcam.codec.mask.frames import MaskEncoder as new_encoder
from radixcam.codec.mask.frames import bits_by_part, decode, quantiser

__all__ = ["bits_by_part", "decode", "new_encoder", "quantiser"]

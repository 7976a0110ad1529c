"""The classic profile (docs/internals/format-classic.md): 8x8 blocks in plain positional code words."""

from radixcam.codec.classic.encoder import ClassicEncoder as new_encoder
from radixcam.codec.classic.frames import bits_by_part, decode, quantiser

__all__ = ["bits_by_part", "decode", "new_encoder", "quantiser"]

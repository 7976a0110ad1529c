"""The block profile, which docs/internals/format.md defines."""

from radixcam.codec.block.decoder import bits_by_part, decisions, decode, quantiser
from radixcam.codec.block.encoder import BlockEncoder as new_encoder

__all__ = ["bits_by_part", "decisions", "decode", "new_encoder", "quantiser"]

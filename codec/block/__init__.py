"""The block profile, which docs/internals/format.md defines."""

from radixcam.codec.block.decoder import bits_by_part, decisions, decode, quantiser
from radixcam.codec.block.encoder import BlockEncoder as new_encoder
from radixcam.codec.block.state import grey_state

__all__ = ["bits_by_part", "decisions", "decode", "grey_state", "new_encoder", "quantiser"]

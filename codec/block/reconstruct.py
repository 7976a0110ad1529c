"""From a block's digits to its samples."""

from __future__ import annotations

from radixcam.codec.block.cells import block_quantiser, remember
from radixcam.codec.block.inter import average, predict_inter
from radixcam.codec.block.intra import gather_edges, predict_intra
from radixcam.codec.block.layout import ROOT, across, copy_samples, down, sample_index
from radixcam.codec.block.levels import plane_levels
from radixcam.codec.block.structures import BACKGROUND, BLEND, INTRA, KEPT, PLANE_AREA, Block, Slice
from radixcam.codec.block.syntax import candidate
from radixcam.codec.block.transform import COSINE, add_inverse, dequantise
from radixcam.codec.simd.kernel import inline, kernel
from radixcam.codec.simd.memory import U8, at


@inline
def plane_prediction(block: Block, plane: int) -> U8:
    return at(block.prediction, plane * PLANE_AREA)


@inline
def blend_partner(block: Block) -> int:
    """The vector whose prediction is averaged with that of the block's own."""
    return candidate(block, 0 if block.index else 1)


@kernel
def predict(s: Slice, block: Block, plane: int) -> None:
    out = plane_prediction(block, plane)
    width, height = across(s.layout, plane, block.width), down(s.layout, plane, block.height)
    if block.mode == INTRA:
        gather_edges(s, block, plane)
        predict_intra(s, block.direction, width, height, out)
        return
    picture = s.reference.background if block.mode == BACKGROUND else s.reference.samples
    predict_inter(s, block, plane, picture, block.vector, out)
    if block.mode == BLEND:
        predict_inter(s, block, plane, picture, blend_partner(block), s.second)
        average(s.second, out, width, height)


@kernel
def rebuild(s: Slice, block: Block, plane: int) -> None:
    """Add a plane's residual to its prediction."""
    width, height = across(s.layout, plane, block.width), down(s.layout, plane, block.height)
    diagonals, quantiser = block.diagonals[plane], block_quantiser(s, block.finer, plane)
    dequantise(s, plane_levels(block, plane), quantiser, min(diagonals, height, KEPT))
    transform, out = COSINE if plane else block.transform, at(block.rebuilt, plane * PLANE_AREA)
    add_inverse(s, transform, width, height, diagonals, plane_prediction(block, plane), out)


@kernel
def paste(s: Slice, block: Block) -> None:
    """Put a finished block into the frame."""
    layout = s.layout
    for plane in range(layout.planes):
        out = at(s.frame.samples, sample_index(layout, plane, block.x, block.y))
        width, height = across(layout, plane, block.width), down(layout, plane, block.height)
        samples = block.rebuilt if block.pattern >> plane & 1 else block.prediction
        copy_samples(at(samples, plane * PLANE_AREA), ROOT, out, layout.stride, width, height)
    remember(s, block)

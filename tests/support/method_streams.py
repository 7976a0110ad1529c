"""Write the conformance streams of the classic, mask and wavelet profiles: python -m support.method_streams

Stored streams must decode for ever, so this only adds those that are missing.
"""

from radixcam.codec.picture import Chroma, PictureFormat
from support.conformance import FOLDER, write_stream
from support.methods import METHODS, code_all, drifting, extremes

LEVELS = (28, 22, 34, 46, 26, 30, 54, 24, 28, 81)
SIZES = {Chroma.YUV420: (67, 45), Chroma.YUV422: (33, 38), Chroma.YUV444: (29, 16), Chroma.GREY: (50, 35)}


def streams(options):
    for chroma, size in SIZES.items():
        pictures = drifting(PictureFormat(*size, chroma), 4)
        yield chroma, code_all(pictures + pictures[-1:] * 6 + pictures[::-3], LEVELS, **options)
    yield "extremes", code_all(extremes(PictureFormat(17, 16, Chroma.GREY)), [0], **options)
    if options.get("profile") == "wavelet":  # the lowest band of several blocks
        yield "wide", code_all(drifting(PictureFormat(500, 230, Chroma.GREY), 2), [62], **options)


if __name__ == "__main__":
    for method, options in METHODS.items():
        for name, frames in streams(options):
            if not (FOLDER / frames[0].decoded.profile / f"{method}-{name}.ivf").exists():
                write_stream(f"{method}-{name}", frames)

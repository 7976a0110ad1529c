"""Small pictures that show their own number, through any codec and at any size."""

import threading
import time

import numpy as np

from radixcam.codec.picture import Picture, PictureFormat

BITS = 12  # as a grid of four by three cells


def numbered(number, form=PictureFormat(64, 48)):  # noqa: B008 (it is frozen)
    cells = np.array([220 if number >> bit & 1 else 30 for bit in range(BITS)], np.uint8).reshape(3, 4)
    rows, columns = np.arange(form.height) * 3 // form.height, np.arange(form.width) * 4 // form.width
    chroma = (np.full(shape, 100, np.uint8) for shape in form.plane_shapes[1:])
    return Picture(form, (np.ascontiguousarray(cells[rows][:, columns]), *chroma))


def number_in(picture):
    luma = picture.planes[0]
    height, width = luma.shape
    centres = (luma[(bit // 4 * 2 + 1) * height // 6, (bit % 4 * 2 + 1) * width // 8] for bit in range(BITS))
    return sum(int(value > 125) << bit for bit, value in enumerate(centres))


class NumberedSource:
    """A camera's source. `taken[n]` is the wall-clock time of picture n."""

    def __init__(self, fps=25):
        self.fps, self.format, self.taken = fps, PictureFormat(64, 48), []

    def shots(self, stop: threading.Event):
        while not stop.wait(1 / self.fps):
            self.taken.append(time.time())
            yield numbered(len(self.taken) - 1, self.format), time.monotonic()

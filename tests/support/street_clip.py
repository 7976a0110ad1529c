"""Small clips of the generated street, as files."""

from fractions import Fraction

from radixcam.media.writer import write_video
from radixcam.scene import Street

FPS = Fraction(10)


def street_pictures(frames, width=320, height=192):
    street = Street(width, height, float(FPS))
    return [street.picture(index) for index in range(frames)]


def save(path, pictures):
    with write_video(path, FPS) as writer:
        for picture in pictures:
            writer.write(picture)
    return path

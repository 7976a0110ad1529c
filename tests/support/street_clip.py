"""Small clips of the generated street, as files."""

from fractions import Fraction

from radixcam.lab.scene import Street
from support.videos import write

FPS = Fraction(10)


def street_pictures(frames, width=320, height=192):
    street = Street(width, height, float(FPS))
    return [street.picture(index) for index in range(frames)]


def save(path, pictures):
    return write(path, pictures, FPS)

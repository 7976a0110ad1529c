"""The errors that radixcam raises on purpose."""


class RadixcamError(Exception):
    """A failure whose message is one line for the user, naming the cause."""


class DamagedFrameError(RadixcamError):
    """A coded frame is cut off, corrupt, or in a format that this version does not know."""


class MissingReferenceError(DamagedFrameError):
    """A P frame names a picture that the decoder does not hold."""

"""A generated street, so that the demo and the tests need no footage."""

from radixcam.lab.scene.street import Street

__all__ = ["Street"]

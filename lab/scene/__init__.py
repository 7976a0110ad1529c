"""Generated views, so that the demo and the tests need no footage."""

from radixcam.lab.scene.car_park import CarPark
from radixcam.lab.scene.scene import Scene
from radixcam.lab.scene.street import NightStreet, Street
from radixcam.lab.scene.yard import Yard

__all__ = ["CarPark", "NightStreet", "Scene", "Street", "Yard"]

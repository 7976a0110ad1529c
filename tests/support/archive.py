"""A server whose camera has a past, for the tests of the timeline."""

import contextlib
from datetime import datetime

from radixcam.lab.scene import Yard
from radixcam.server.cameras.camera import Camera
from radixcam.server.config.model import CameraSettings
from support.browser import Puppet, Server
from support.footage import numbers, record, record_original
from support.numbered import NumberedSource

# Ten seconds before Berlin's clocks went back from 3:00 to 2:00. Picture n was taken n tenths after it.
NUMBERED = datetime.fromisoformat("2025-10-26T00:59:50Z").timestamp()
PASSAGE = NUMBERED + 3600  # someone crosses a still yard then

NUMBER_SHOWN = """(() => {
    const canvas = document.querySelector(".enlarged .picture");
    if (!canvas) return -1;
    const at = (bit) => [((bit % 4) + 0.5) * canvas.width / 4, ((bit >> 2) + 0.5) * canvas.height / 3];
    const isSet = (bit) => canvas.getContext("2d").getImageData(...at(bit), 1, 1).data[1] > 150;
    return [...Array(12).keys()].reduce((number, bit) => number | (isSet(bit) << bit), 0);
})()"""


@contextlib.contextmanager
def server_with_a_past(folder):
    record_original(folder / "gate", numbers(0, 300), NUMBERED)
    yard = Yard(160, 90, seed=1)
    enters = next(second for second in range(20, 999) if yard.is_busy(second) > yard.is_busy(second - 1))
    pictures = [yard.clean_picture(enters + number / 5) for number in range(-50, 50)]
    record(folder / "gate", pictures, 5, PASSAGE - 10)
    settings = CameraSettings.model_validate({"title": "Front <gate>", "record": {"max_age": "forever"}})
    cameras = {"gate": Camera("gate", NumberedSource(10), settings), "roof": Puppet(640, 360)}
    with Server(cameras, recordings=folder) as server:
        yield server

"""The real server, codec and client, over real sockets."""

import radixcam
from support.live import live_server


async def take(stream, count):
    frames = []
    async for frame in stream:
        frames.append(frame)
        if len(frames) == count:
            return frames


async def test_a_viewer_gets_frames_in_the_order_of_their_capture():
    async with live_server() as live, radixcam.connect(live.url()) as stream:
        frames = await take(stream, 15)
    assert (frames[0].width, frames[0].height, frames[0].format.name) == (160, 96, "yuv420p")
    assert frames[0].time < frames[7].time < frames[-1].time

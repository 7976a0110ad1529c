import asyncio

from support.failures import CAMERAS, watched_site


async def test_viewers_return_after_a_worker_a_gateway_and_a_nats_server_are_killed_in_turn(tmp_path):
    async with watched_site(tmp_path) as site:
        await site.kill_worker()
        assert await asyncio.to_thread(site.workers[0].live) == set(CAMERAS)
        assert any(stream.reconnections for stream in site.streams)

        before = [stream.reconnections for stream in site.streams]
        await site.kill_gateway()
        assert all(stream.reconnections > count for stream, count in zip(site.streams, before, strict=True))

        busiest = max(site.servers, key=lambda server: server.ask("/connz").count(b'"radixcam"'))
        before = [stream.reconnections for stream in site.streams]
        await site.kill_nats_server(busiest)
        assert all(stream.reconnections > count for stream, count in zip(site.streams, before, strict=True))

        survivor = site.workers[0].process
        survivor.terminate()
        assert await asyncio.to_thread(survivor.wait) == 0
        assert not any("Traceback" in member.log.read_text() for member in site.fleet.members)

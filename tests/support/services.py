"""Whole servers and gateways on the test's own event loop."""

import asyncio
import contextlib

import pytest

from radixcam.server.config.model import Config
from radixcam.server.config.overrides import Overrides
from radixcam.server.process.listener import listen, url_of


@pytest.fixture
async def start():
    async def stop(task):
        task.cancel()
        await asyncio.wait([task])

    async with contextlib.AsyncExitStack() as stack:

        def start(kind, **settings):
            config = Config(port=0, **settings)
            listener = stack.enter_context(listen(config))
            service = kind(config, listener)
            service.url = url_of(listener, config)
            service.task = asyncio.create_task(service.run(None, Overrides({}, {})))
            stack.push_async_callback(stop, service.task)
            return service

        yield start

"""Pictures to bytes and back. No sockets, no clock, no asyncio."""

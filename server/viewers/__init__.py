"""Our own viewers' connections: the I/O around the logic in `live`."""

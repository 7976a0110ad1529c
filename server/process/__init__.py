"""The server as a process: its socket and its memory."""

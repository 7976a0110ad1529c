"""What a server and a viewer say to each other, over any transport. See docs/internals/protocol.md."""

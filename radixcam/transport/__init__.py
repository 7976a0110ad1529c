"""What carries the protocol, for both ends: channels, and many streams on one."""

"""What RTSP and HTTP share, for both ends and without I/O: messages, and digest login."""

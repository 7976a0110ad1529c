"""Every camera as an ordinary RTSP camera of H.264, for recorders and players that know nothing of ours."""

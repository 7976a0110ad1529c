"""WebRTC: our own protocol over a data channel, and WHEP for other players."""

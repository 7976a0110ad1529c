"""The tools that measure pictures and codecs: ours, and the peers that FFmpeg offers."""

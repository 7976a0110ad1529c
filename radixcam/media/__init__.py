"""Media files, and pictures to and from FFmpeg."""

"""Slow decoders that follow docs/format-*.md line by line and share no code with the real ones."""

"""Slow decoders that follow docs/internals/format-*.md line by line and share no code with the real ones."""

"""The configuration file: its keys, reading it, and following edits."""

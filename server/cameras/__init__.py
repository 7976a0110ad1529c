"""Cameras: each has a thread that keeps its newest picture, and reconnects for ever."""

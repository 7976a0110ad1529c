"""Cameras, encoders, viewer sessions, HTTP routes and metrics."""

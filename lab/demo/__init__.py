"""The demo: generated cameras, served through a simulated link that the page can change."""

"""The Python client; `web/` holds the one for browsers."""

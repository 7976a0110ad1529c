"""The ASGI application, the page and the camera list."""

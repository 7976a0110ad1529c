"""The demo: the generated street, served through a simulated link that the page can change."""

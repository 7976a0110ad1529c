"""Seeded damage to everything that radixcam parses. `make fuzz` runs it for minutes, the tests briefly."""

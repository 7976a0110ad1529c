"""Pictures for other programs, in the formats that they know."""

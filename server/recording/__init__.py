"""Recording cameras in segments, deleting old ones, and exporting a range of time."""

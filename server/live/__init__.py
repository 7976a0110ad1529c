"""Sessions, encoders and their scheduling. Nothing here does I/O or reads a clock: time is an argument."""

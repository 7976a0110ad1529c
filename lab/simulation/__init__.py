"""A clip sent through a simulated link in virtual time, by radixcam and by fixed-rate x264."""

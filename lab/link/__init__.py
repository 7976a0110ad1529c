"""Simulated network links: one model, under a TCP relay and under simulations in virtual time."""

"""Acknowledgements -> link estimate -> frame budget -> search. Time is always an argument."""

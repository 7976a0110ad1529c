"""The browser viewer's files, made small and few for a thin link."""

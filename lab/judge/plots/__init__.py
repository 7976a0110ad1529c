"""The figures of the judging commands, drawn without a screen."""

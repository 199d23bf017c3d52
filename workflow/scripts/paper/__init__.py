"""The tables and figures of the default run."""

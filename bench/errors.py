"""The one kind of failure that is reported without a traceback."""


class BenchError(Exception):
    """Something that the benchmark needs is missing or has failed; the text says what."""

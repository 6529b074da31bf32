"""The release's number."""

__version__ = "1.3.0"

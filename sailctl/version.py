"""The release's number."""

__version__ = "1.4.0"

"""What the machine provides: files, the cache, compiled code and Ctrl-C."""

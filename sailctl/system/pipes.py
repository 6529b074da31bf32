"""Standard output for a reader that may leave early, as `head` does. The plots come later, and are still wanted."""

import errno
import io
import os
import sys
from typing import Any, TextIO

_READER_HAS_GONE = (errno.EPIPE, errno.EINVAL)  # Windows reports the second


class Pipe(io.FileIO):
    def __init__(self, stream: TextIO) -> None:
        super().__init__(stream.fileno(), "w", closefd=False)
        self.abandoned = False
        self._owner = stream  # which would close the file if it were collected

    def write(self, content: Any) -> int:
        try:
            return os.write(self.fileno(), content)
        except OSError as error:
            if error.errno not in _READER_HAS_GONE:
                raise
            self.abandoned = True
            return len(content)


def outlast_the_reader() -> Pipe:
    """Drop whatever is printed from now on, if the reader of standard output has gone."""
    pipe = Pipe(sys.stdout)
    sys.stdout = io.TextIOWrapper(io.BufferedWriter(pipe), sys.stdout.encoding, line_buffering=True)
    return pipe

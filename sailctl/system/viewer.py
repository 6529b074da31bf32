"""Where a stored record finds the code that shows it.

Records are data, and lie far below the code that flies and draws them. So the package's top level says here how to load
that code, and a record asks for it only when a figure, a table or a trajectory is wanted.
"""

from collections.abc import Callable
from typing import Any, Protocol


class Viewer(Protocol):
    def trajectory_of(self, record: Any) -> Any: ...

    def figure_of(self, record: Any, kind: str | None) -> Any: ...

    def plot_kinds_of(self, record: Any) -> list[str]: ...

    def html_of(self, record: Any) -> str: ...


load: Callable[[], Viewer]

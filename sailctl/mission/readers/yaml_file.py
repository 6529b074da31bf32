"""YAML with line numbers kept and scalars left as text, since PyYAML misreads `1e-3`, `045` and `12:30`."""

import re
from typing import Any

import yaml

from sailctl.errors import InputError

MAX_DEPTH = 20
MAX_ALIASES = 100
MAX_VALUES = 50_000  # with every alias spelled out


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = source
        self.places: dict[str, str] = {}
        self.values = 0

    def place(self, mark: Any) -> str:
        return f"{self.source}:{mark.line + 1}"

    def survey(self, text: str) -> None:
        """Refuse outsized structure from the flat stream of events, before anything recurses into it."""
        depth = aliases = 0
        for count, event in enumerate(yaml.parse(text, Loader=yaml.BaseLoader)):
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            aliases += isinstance(event, yaml.AliasEvent)
            self.hold_limits(event.start_mark, depth, count, aliases)

    def hold_limits(self, mark: Any, depth: int, values: int, aliases: int = 0) -> None:
        for count, limit, what in (
            (depth, MAX_DEPTH, "levels of nesting"),
            (aliases, MAX_ALIASES, "aliases"),
            (values, MAX_VALUES, "values, with aliases spelled out"),
        ):
            if count > limit:
                raise InputError(f"has more than the limit of {limit} {what}", "Simplify it.", self.place(mark))

    def convert(self, node: yaml.Node, path: str, depth: int = 0) -> Any:
        self.values += 1
        self.hold_limits(node.start_mark, depth, self.values)
        if isinstance(node, yaml.ScalarNode):
            if node.style is None and node.value.lower() in ("null", "~"):
                return None
            # JSON writes an emoji as two escapes, which PyYAML leaves apart.
            return node.value.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        if isinstance(node, yaml.SequenceNode):
            paths = [f"{path}.{number}" if path == "stops" else path for number in range(1, len(node.value) + 1)]
            self.places |= {at: self.place(item.start_mark) for at, item in zip(paths, node.value, strict=True)}
            return [self.convert(item, at, depth + 1) for at, item in zip(paths, node.value, strict=True)]
        merged: dict[str, Any] = {}
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            place = self.place(key_node.start_mark)
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError("a key must be a plain word", "Check the braces and colons.", place)
            key = key_node.value.strip().lower()
            dotted = f"{path}.{key}" if path else key
            value = self.convert(value_node, path if key == "<<" else dotted, depth + 1)
            if key == "<<":
                blocks = value if isinstance(value, list) else [value]
                if not all(isinstance(block, dict) for block in blocks):
                    raise InputError("<< merges only blocks of keys", "Give an alias of one, or a list of them.", place)
                for block in reversed(blocks):  # the first wins
                    merged |= block
                continue
            if key in mapping:
                cause = f"is given twice, first at {self.places[dotted]}"
                raise InputError(cause, "Keep one of them.", f"{place}: {dotted}")
            mapping[key], self.places[dotted] = value, place
        return merged | mapping


def read_yaml(text: str, source: str) -> tuple[Any, dict[str, str]]:
    """Return the data, with keys in lower case, and `source:line` for each dotted key."""
    reader = _Reader(source)
    # YAML forbids tabs as indentation, where their width would matter; anywhere else they are just space.
    text = re.sub(r"(?m)^[ \t]+(?=#|$)|(?<=\S)[ \t]*\t[ \t]*", " ", text)
    try:
        reader.survey(text)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        cause = f"is not valid YAML ({error.problem})"
        unclosed = "flow" in (error.context or "")
        fix = "Check the indentation, brackets and colons; put quotes round text that has a colon."
        if "\\t" in cause:
            cause, fix = "is indented with a tab", "Indent with spaces."
        mark = error.context_mark if unclosed or "simple key" in (error.context or "") else error.problem_mark
        raise InputError(cause, fix, reader.place(mark) if mark else source) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError("holds a control character", "Delete it.", f"{source}:{line}") from None
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError("holds an escape that is no character", "Use single quotes.", source) from None
    return None if root is None else reader.convert(root, ""), reader.places

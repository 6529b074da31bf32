"""The kinds of value that a mission's keys take."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainSerializer,
    TypeAdapter,
    ValidationError,
    WithJsonSchema,
    model_serializer,
    model_validator,
)

from sailctl.errors import InputError, KeyFault, UnknownKey, quoted, suggest
from sailctl.mission.blocks.other_words import likely_key
from sailctl.mission.blocks.values import format_date, parse_date, parse_integer, parse_number
from sailctl.sky.planets import PLANETS


class Block(BaseModel):
    """A mapping in a mission file. Unknown keys are refused, with the likely spelling."""

    model_config = ConfigDict(extra="forbid", defer_build=True)
    other_names: ClassVar[dict[str, str]] = {}

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        """Return the mapping that a plain value stands for."""
        raise InputError(f"{quoted(value)} is not a block of keys", f"Give its keys: {', '.join(cls.model_fields)}.")

    @staticmethod
    def or_shorthand(reference: dict[str, Any], handler: Any, shorthand: dict[str, Any]) -> dict[str, Any]:
        """Widen a block's JSON Schema to admit its plain form too."""
        definition = handler.resolve_ref_schema(reference)
        if "properties" in definition:
            mapping = definition.copy()
            definition.clear()
            definition["anyOf"] = [shorthand, mapping]
        return reference

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, value: Any) -> Any:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            value = cls.from_shorthand(value)
        known: dict[str, Any] = {}
        for written, item in value.items():
            key = cls.other_names.get(written, written)
            if key not in cls.model_fields:
                raise cls._unknown(str(written))
            if key in known:
                raise KeyFault(written, f"says {key} again", "Keep one of them.")
            known[key] = item
        return {key: item for key, item in known.items() if item is not None}

    @classmethod
    def _unknown(cls, key: str) -> KeyFault:
        if key[:1].isdigit():
            fix = "Inside braces a comma ends the value: write decimals with a point, and no thousands mark."
            return KeyFault(key, "a number stands where a key should", fix)
        if ":" in key:
            return UnknownKey(key, "Put a space after the colon.")
        nested = {path.rpartition(".")[2]: path for path in key_paths(cls) if "." in path}
        if key not in nested and (meant := likely_key(key, cls.model_fields)):
            return UnknownKey(key, f"Did you mean {meant}?")
        if elsewhere := likely_key(key, nested):
            return UnknownKey(key, f"Did you mean {nested[elsewhere]}?")
        return UnknownKey(key, suggest(key, cls.model_fields))

    def __setattr__(self, key: str, value: Any) -> None:
        """Set a key, expanding a plain value for a range or a block as it would be from a file."""
        field = type(self).model_fields.get(key)
        if field and value is not None and not isinstance(value, Block) and _holds_a_block(field.annotation):
            try:
                value = TypeAdapter(field.rebuild_annotation()).validate_python(value)
            except ValidationError as failure:
                cause = failure.errors()[0].get("ctx", {}).get("error")
                fix = getattr(cause, "fix", "Use sailctl.load(mission, overrides).")
                raise InputError(getattr(cause, "cause", f"{quoted(value)} will not do"), fix, key) from None
        super().__setattr__(key, value)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def is_default(self, key: str) -> bool:
        value = getattr(self, key)
        default = type(self).model_fields[key].get_default(call_default_factory=True)
        if isinstance(value, Block) and default is not None:
            return dict(value) == dict(default)
        return bool(value == default)

    def exactly_one(self, keys: tuple[str, ...], what: str) -> None:
        given = self.given(*keys)
        if not given:
            raise KeyFault("", f"{what} is missing", f"Give one of: {', '.join(keys)}.")
        if len(given) > 1:
            raise KeyFault(given[1], f"{what} is given twice, by {given[0]} and {given[1]}", "Keep one of them.")

    def refuse(self, keys: Iterable[str], reason: str, fix: str = "Remove it.") -> None:
        """Refuse settings that would otherwise be ignored."""
        for key in self.given(*keys):
            raise KeyFault(key, f"would be ignored: {reason}", fix)


def refuse_a_guess(key: str, value: Any) -> None:
    """Refuse a guess in a range that only limits the answer."""
    if getattr(value, "guess", None) is not None:
        raise KeyFault(f"{key}.guess", "would be ignored", "Give a min, a max or one value.")


def key_paths(block: type[BaseModel]) -> list[str]:
    """List every dotted key below a block, without the parts of ranges."""
    paths = []
    for name, field in block.model_fields.items():
        paths.append(name)
        for inner in _blocks_in(field.annotation):
            paths += [f"{name}.{path}" for path in key_paths(inner)]
    return paths


def _holds_a_block(annotation: Any) -> bool:
    if isinstance(annotation, type) and issubclass(annotation, Block):
        return True
    return any(map(_holds_a_block, getattr(annotation, "__args__", ())))


def _blocks_in(annotation: Any) -> list[type[Block]]:
    if isinstance(annotation, type) and issubclass(annotation, Block):
        return [] if issubclass(annotation, Choice) else [annotation]
    return [block for argument in getattr(annotation, "__args__", ()) for block in _blocks_in(argument)]


Number = Annotated[float, BeforeValidator(parse_number)]
Integer = Annotated[int, BeforeValidator(parse_integer)]
Vector = tuple[Number, Number, Number]
Date = Annotated[
    datetime,
    BeforeValidator(parse_date),
    PlainSerializer(format_date),
    WithJsonSchema({"type": ["string", "number"]}),
]


class Choice(Block):
    """A plain value is fixed; `{min, max, guess}`, any of them left out, lets the solver choose."""

    min: Any = None
    max: Any = None
    guess: Any = None

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        if isinstance(value, list):
            raise InputError(f"{quoted(value)} is a list", "Give one value, or {min: ..., max: ...}.")
        return {"min": value, "max": value}

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for low, high in (("min", "max"), ("min", "guess"), ("guess", "max")):
            first, second = getattr(self, low), getattr(self, high)
            if first is not None and second is not None and first > second:
                raise KeyFault(low, f"{low} ({first}) is above {high} ({second})", "Keep min <= guess <= max.")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, dump: Callable[[Any], dict[str, Any]]) -> Any:
        parts = dump(self)
        return parts["min"] if self.fixed else parts

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> dict[str, Any]:
        plain = {"type": "number" if issubclass(cls, Range) else ["string", "number"]}
        return cls.or_shorthand(handler(schema), handler, plain)

    @property
    def fixed(self) -> bool:
        return self.min is not None and self.min == self.max


class Range(Choice):
    min: Number | None = None
    max: Number | None = None
    guess: Number | None = None

    def between(self, lowest: float, highest: float) -> tuple[float, float]:
        """Return the two ends, with these in place of any left out."""
        return lowest if self.min is None else self.min, highest if self.max is None else self.max

    def mapped(self, convert: Callable[[float], float]) -> "Range":
        """Return the range converted to another unit."""
        return Range(**{part: convert(number) for part, number in self if number is not None})


def _number_or_range(value: Any) -> float | Range:
    if not isinstance(value, Mapping | Range):
        return parse_number(value)
    choice = Range.model_validate(value)
    return choice.min if choice.fixed and choice.min is not None else choice


# A range that is a plain number in Python whenever it is fixed.
NumberOrRange = Annotated[float | Range, BeforeValidator(_number_or_range)]


class DateRange(Choice):
    min: Date | None = None
    max: Date | None = None
    guess: Date | None = None


def within(low: float, high: float) -> AfterValidator:
    """Hold a number, or each part of a range, to these limits."""

    def check(value: Any) -> Any:
        for part, number in dict(value).items() if isinstance(value, Range) else [("", value)]:
            if number is not None and not low <= number <= high:
                fix = f"Give a value within the limits, {low:g} to {high:g}, in the unit that the key names."
                raise KeyFault(part, f"{number:g} is out of range", fix)
        return value

    return AfterValidator(check)


def choose(value: object, names: Iterable[str]) -> str:
    """Return the one of `names` that is meant, in any letter case and with any joining mark."""
    by_letters = {name.lower().replace("-", "_"): name for name in names}
    word = str(value).strip().lower().replace("-", "_").replace(" ", "_")
    if word not in by_letters:
        raise InputError(f"{quoted(value)} is not known", suggest(word, by_letters.values()))
    return by_letters[word]


class OneOf:
    """An annotation that limits a string to one of a few names."""

    def __init__(self, *names: str) -> None:
        self.names = names

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return BeforeValidator(lambda value: choose(value, self.names)).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"type": "string", "enum": list(self.names)}


PlanetName = Annotated[str, OneOf(*PLANETS)]
Fraction = Annotated[Number, within(0, 1)]
Angle = Annotated[Number, within(-720, 720)]

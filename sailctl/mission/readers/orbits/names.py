"""Telling which body a name, a number or a designation means, in any letter case and spacing."""

import re
import unicodedata

_DESIGNATION = r"(?:\d{4}|A\d{3}) ?[A-Z]{2}\d*|\d{4} (?:P-L|T-[123])"
_ASTEROID = re.compile(
    rf"(?:(?!(?:{_DESIGNATION})$)\(?(?P<number>\d+)\)?(?:\s+|$))?"
    rf"(?P<name>(?!{_DESIGNATION})[^()]*?)??\s*(?:\(?(?P<designation>{_DESIGNATION})\)?)?"
)
_PERIODIC_COMET = re.compile(r"(?P<number>\d+[PDI](?:-[A-Z]+)?)(?:/(?P<name>.*?))?(?P<designation>)")
_COMET = re.compile(r"(?P<designation>[CPDXAI]/[^(]*?)\s*(?:\((?P<name>.*)\))?(?P<number>)")


def squeezed(text: str) -> str:
    """Letters and digits alone, with no accents, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def parts_of(label: str) -> tuple[str, str, str]:
    """The number, the name and the provisional designation; empty where there is none."""
    label = " ".join(label.split())
    found = _PERIODIC_COMET.fullmatch(label) or _COMET.fullmatch(label) or _ASTEROID.fullmatch(label)
    return (found["number"] or "", found["name"] or "", found["designation"] or "") if found else ("", label, "")


def spellings(label: str) -> set[str]:
    """Everything that means this body, squeezed."""
    number, name, designation = parts_of(label)
    without_prefix = designation.partition("/")[2]
    ways = (label, number, name, designation, without_prefix, number + name, number + designation, name + designation)
    return set(filter(None, map(squeezed, ways)))


def short_name(label: str) -> str:
    """Its name, or else its designation. A comet's name is its discoverer's, so a comet keeps its whole label."""
    number, name, designation = parts_of(label)
    return " ".join(label.split()) if "/" in label else name or designation or number

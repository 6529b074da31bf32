"""Telling which body a name, a number or a designation means, in any letter case and spacing."""

import re
import string
import unicodedata

_BASE_62 = string.digits + string.ascii_uppercase + string.ascii_lowercase
_FIRST_WITH_A_TILDE = 620_000  # of the minor planets' numbers
_DESIGNATION = r"(?:\d{4}|A\d{3}) ?[A-Z]{2}\d*|\d{4} (?:P-L|T-[123])"
_ASTEROID = re.compile(
    rf"(?:(?!(?:{_DESIGNATION})$)\(?(?P<number>\d+)\)?(?:\s+|$))?"
    rf"(?P<name>(?!{_DESIGNATION})[^()]*?)??\s*(?:\(?(?P<designation>{_DESIGNATION})\)?)?"
)
_COMET_NUMBER, _COMET_DESIGNATION = r"\d+[PDI](?:-[A-Z]+)?", r"[CPDXAI]/[^()]*?"
_COMETS = (
    re.compile(rf"(?P<number>{_COMET_NUMBER})(?:[/ ,]+(?P<name>.*?))?(?: \((?P<designation>{_COMET_DESIGNATION})\))?"),
    re.compile(rf"(?P<designation>{_COMET_DESIGNATION})\s*(?:\((?P<name>.*)\))?(?P<number>)"),
    re.compile(rf"(?P<name>.*?)\s*\((?P<designation>{_COMET_DESIGNATION})\)(?P<number>)"),  # as Horizons writes it
)


def unpacked(name: str) -> str:
    """Write out one of the MPC's packed numbers or designations: 00433 is 433, A1955 is 101955, K20A00B is 2020 AB."""
    if re.fullmatch(r"[0-9A-Za-z]\d{4}", name):
        return str(_BASE_62.index(name[0]) * 10_000 + int(name[1:]))
    if re.fullmatch(r"~[0-9A-Za-z]{4}", name):
        return str(
            _FIRST_WITH_A_TILDE + sum(_BASE_62.index(digit) * 62**place for place, digit in enumerate(name[:0:-1]))
        )
    if re.fullmatch(r"[I-L]\d\d[A-Y][0-9A-Za-z]\d[A-Z]", name):
        cycle = _BASE_62.index(name[4]) * 10 + int(name[5])
        return f"{_BASE_62.index(name[0])}{name[1:3]} {name[3]}{name[6]}{cycle or ''}"
    return name


def normalised(text: str) -> str:
    """Reduce text to letters and digits alone, with no accents, in lower case."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def parts_of(label: str) -> tuple[str, str, str]:
    """Return the number, the name and the provisional designation; empty where there is none."""
    label = " ".join(label.split())
    found = next(filter(None, (pattern.fullmatch(label) for pattern in (*_COMETS, _ASTEROID))), None)
    if not found:
        return "", label, ""
    return found["number"] or "", found["name"] or "", found["designation"] or ""


def label_from(number: str, name: str, designation: str, prefix: str) -> str:
    """Make a body's label from a table's separate columns.

    SBDB puts a body's number, if it has one, in the column of designations.
    """
    number = number.strip("()-")  # a spreadsheet reads (433) as -433
    if re.fullmatch(rf"\d+|{_COMET_NUMBER}", designation):
        number = designation
        designation = ""
    if re.fullmatch(_COMET_NUMBER, number):
        return "/".join(filter(None, (number, name)))
    if re.fullmatch(r"\d{4} [A-Z]\d+(?:-[A-Z]+)?", designation) or (prefix and designation and not number):
        designation = f"{prefix or 'C'}/{designation}"
    if "/" in designation:
        return f"{designation} ({name})" if name else designation
    if designation and (number or name):
        designation = f"({designation})"
    return " ".join(filter(None, (number, name, designation)))


def is_same_body(label: str, other: str) -> bool:
    """Tell whether two labels mean one body, by the surest thing that both labels give.

    A comet's name is its discoverer's, who may have found many.
    """
    (number, name, designation), (other_number, other_name, other_designation) = (
        map(normalised, parts_of(each)) for each in (label, other)
    )
    if number and other_number:
        return number == other_number
    if designation and other_designation:
        return designation == other_designation
    both_are_comets = "/" in label and "/" in other
    return bool(name) and name == other_name and not both_are_comets


def spellings(label: str) -> set[str]:
    """Return every name of this body, each in its normalised form."""
    number, name, designation = parts_of(label)
    without_prefix = designation.partition("/")[2]
    ways = (label, number, name, designation, without_prefix, number + name, number + designation, name + designation)
    return set(filter(None, map(normalised, ways)))


def is_called(label: str, name: str) -> bool:
    """Tell whether a name, as it was typed, means this body. With a comet's number, the name may lack its numeral."""
    if normalised(name) in spellings(label):
        return True
    if not re.match(rf"\s*{_COMET_NUMBER}\b", name.upper()):
        return False
    (number, discoverer, _), (own_number, own_discoverer, _) = (
        map(normalised, parts_of(each)) for each in (name.upper(), label)
    )
    return number == own_number and (own_discoverer.startswith(discoverer) or discoverer.startswith(own_discoverer))


def short_name(label: str) -> str:
    """Return a body's name, or else its designation.

    A comet's name is its discoverer's, so a comet keeps its whole label.
    """
    number, name, designation = parts_of(label)
    return " ".join(label.split()) if "/" in label else name or designation or number

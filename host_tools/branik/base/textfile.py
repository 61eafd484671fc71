"""The one place that reads users' TOML files, and that words what is wrong with them."""

import codecs
import difflib
import re
import tomllib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from branik.base.errors import UserError
from branik.base.terminal import plain

MAX_FILE_BYTES = 2_000_000
MOST_KEY_PARTS = 16

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|#.*'
    r"|'{3}(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*'?"
)
_TOO_MANY_DOTS = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_KEY_PARTS}}}")
# What the parser found, by a part of its own message.
_SLIPS = {
    "overwrite": "repeats a key",
    "twice": "repeats a table",
    "Duplicate": "repeats a key",
    "mutate": "repeats a table",
    "redefine": "repeats a table",
    "Unclosed": "leaves a bracket open, or lacks a comma",
    "Unterminated": "leaves a quote open",
    "Illegal character '\\n'": "leaves a quote open",
    "character '": "holds a character that is not allowed there",
    "Unescaped": "has a backslash in double quotes",
    "hex value": "has a backslash in double quotes",
    "Expected '='": "has a key without =",
    "Expected ']": "has a heading that is not closed",
    "Expected newline": "goes on after its value",
    "Invalid value": "has a value that is missing or lacks its quotes",
    "date": "has an impossible date",
}

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Without a mark, the zero bytes around a file's first (ASCII) character tell the encoding.
_ZEROS = (
    (rb"[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]", "utf-16-be"),
)
_WANTED = {
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "int_parsing": "a whole number, without quotes",
    "int_from_float": "a whole number",
    "float_parsing": "a number, without quotes or a unit",
    "bool_type": "true or false, without quotes",
    "string_type": "text in double quotes",
    "tuple_type": "a list in square brackets",
    "list_type": "a list in square brackets",
    "model_type": "a table of keys",
    "dict_type": "a table of keys",
}
_BOUNDS = {
    "greater_than": ("more than", "gt"),
    "greater_than_equal": ("at least", "ge"),
    "less_than": ("less than", "lt"),
    "less_than_equal": ("at most", "le"),
}

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True)]
Flag = Annotated[bool, Field(strict=True)]
Text = Annotated[str, Field(strict=True)]


class Table(BaseModel):
    """A table of a user's file: its attribute names are the file's keys, unless they have an alias."""

    model_config = ConfigDict(extra="forbid", frozen=True, serialize_by_alias=True)


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


T = TypeVar("T", bound=Table)


class Refusal(ValueError):
    """Raised by a validator to blame one key of its table. The reason ends with the remedy."""

    def __init__(self, key: str, reason: str) -> None:
        super().__init__(f"{key}: {reason}")
        self.key = key
        self.reason = reason


def quoted(value: object) -> str:
    """A user's value for a message: short, and much as the file spells it."""
    if isinstance(value, dict):
        return "a table"
    try:
        text = plain((str(value).lower() if isinstance(value, bool) else str(value))[:61])
    except ValueError:  # Python refuses to spell an integer of thousands of digits
        return "a huge number"
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def suggestion(word: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else all of them."""
    names = {name.lower(): name for name in known}
    typed = str(word)[:80].strip().lower()
    # A forgotten unit is the commonest slip, and too large a change for difflib on a short key.
    near = [name for name in names if name.rpartition("_")[0] == typed]
    near = near or difflib.get_close_matches(typed, names, n=1)
    if near:
        return f'Did you mean "{names[near[0]]}"?'
    return f"Use one of: {', '.join(names.values())}."


def bundled_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in folder.glob("*.toml"))


def is_path(name_or_path: str | Path) -> bool:
    return str(name_or_path).lower().endswith(".toml")


def locate(name_or_path: str | Path, folder: Path, what: str) -> Path:
    """A name without .toml is a bundled file."""
    if is_path(name_or_path):
        return Path(name_or_path)
    names = bundled_names(folder)
    if str(name_or_path) not in names:
        raise UserError(
            f"{quoted(str(name_or_path))} is not a bundled {what}. {suggestion(name_or_path, names)} "
            "The name of a file of your own must end in .toml."
        )
    return folder / f"{name_or_path}.toml"


def encoding_of(start: bytes) -> str:
    """By a file's first four bytes."""
    encodings = [name for mark, name in _MARKS if start.startswith(mark)]
    encodings += [name for zeros, name in _ZEROS if re.match(zeros, start)]
    return encodings[0] if encodings else "utf-8"


def read_text(path: Path, errors: str = "strict") -> str:
    """A file's text, however an editor saved it, with plain line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UserError(f"{plain(path)}: cannot be read ({cause}). Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise UserError(f"{plain(path)}: is over the limit of {MAX_FILE_BYTES:,} bytes. Split or shorten it.")
    try:
        text = data.decode(encoding_of(data), errors)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise UserError(
            f"{plain(path)}: line {line} is not {error.encoding.upper()} text. Save the file as UTF-8."
        ) from None
    return re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))


def read_toml(path: Path) -> dict[str, Any]:
    if not (text := read_text(path)).strip():
        raise UserError(f"{plain(path)}: is empty. Check that it was saved, and that it is the right file.")
    # Text that is copied from a web page or a PDF has these for its spaces.
    if "\u00a0" in text:
        text = re.sub(f"({_TEXT_OR_COMMENT.pattern})|\u00a0", lambda found: found[1] or " ", text)
    # The parser's memory grows with the square of a key's parts.
    bare = _TEXT_OR_COMMENT.sub(lambda found: "_" + "\n" * found[0].count("\n"), text)
    if dotted := _TOO_MANY_DOTS.search(bare):
        line = bare.count("\n", 0, dotted.start()) + 1
        raise UserError(
            f"{plain(path)}: line {line} has a key of over {MOST_KEY_PARTS} parts joined by dots. "
            "Write key = value, with text in double quotes."
        )
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{plain(path)}: {_syntax_message(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise UserError(
            f"{plain(path)}: a value is too long or nested too deeply. Write plain numbers and lists."
        ) from None


def _syntax_message(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    number = int(place[1]) if place else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1].strip()
    slip = next((words for sign, words in _SLIPS.items() if sign in error), "is no key, heading or comment")
    if re.search("[\u201c\u201d\u201e\u2018\u2019\u2212\u2013]", line.partition("#")[0]):
        remedy = "Retype its typographic quotes or dashes as plain ones."
    elif re.search(r"=\s*-?\d+,\d", line):
        remedy = "Write decimals with a point."
    elif "backslash" in slip:
        remedy = "Write paths with forward slashes."
    elif "repeats" in slip:
        remedy = "Give each key and table once."
    else:
        remedy = "Write key = value, with text in double quotes, numbers without units and brackets closed."
    return f"not valid TOML: line {number} {slip}: {quoted(line)}. {remedy}"


def validate(model: type[T], data: dict[str, Any], path: Path) -> T:
    """The file's tables as a model, or one message with file, key and remedy."""
    try:
        return model.model_validate(data, context={"folder": path.parent})
    except ValidationError as error:
        details = error.errors(include_url=False)
    # A misspelt key also leaves the right one missing; the misspelling is the cause.
    first = min(details, key=lambda detail: detail["type"] != "extra_forbidden")
    raise UserError(f"{plain(path)}: {explain(model, first)}")


def table_of(annotation: object) -> type[Table] | None:
    """The table inside a field's type, through lists and options."""
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(table_of, get_args(annotation))), None)


def _key(location: Sequence[int | str]) -> str:
    """Rows count from 1, as people count them."""
    parts = (f"[{part + 1}]" if isinstance(part, int) else f".{plain(part[:60])}" for part in location)
    return "".join(parts).removeprefix(".")


def _field(table: type[Table], name: str) -> FieldInfo:
    """In a table such as [pins], whose keys the file chooses, a key has no field of its own."""
    return keys_of(table).get(name) or FieldInfo()


def explain(model: type[Table], detail: ErrorDetails) -> str:
    location, context = detail["loc"], detail.get("ctx", {})
    if isinstance(refusal := context.get("error"), Refusal):
        return f"{_key([*location, refusal.key])}: {refusal.reason}"
    names = [part for part in location if isinstance(part, str)]
    table = model
    for name in names[:-1]:
        table = table_of(_field(table, name).annotation) or table
    if detail["type"] == "extra_forbidden":
        return f"{_key(location)}: unknown key. {_home_of(names, table, model)}"
    if detail["type"] == "missing" and isinstance(location[-1], int):
        location = location[:-1]
    return f"{_key(location)}: {_reason(detail, table, names)}"


def _home_of(names: list[str], table: type[Table], model: type[Table]) -> str:
    name = names[-1]
    outer = table_of(keys_of(model)[names[0]].annotation) if len(names) > 2 else None
    if outer and name in keys_of(outer):
        return f"It belongs in the {names[0]} table: move it above the {'.'.join(names[:-1])} heading."
    if name in keys_of(model):
        return "It belongs at the top of the file: move it above the first [table]."
    for heading, field in model.model_fields.items():
        inner = table_of(field.annotation)
        if table is model and inner and name in inner.model_fields and heading != "site":
            return f"It belongs in the {heading} table: move it there."
    return suggestion(name, keys_of(table))


def _reason(detail: ErrorDetails, table: type[Table], names: list[str]) -> str:
    kind, context, value = detail["type"], detail.get("ctx", {}), detail["input"]
    field, name = _field(table, names[-1]), ".".join(names)
    hint = f" {field.description}" if field.description else ""
    if kind == "missing":
        slip = (
            "has too few values. Give" + " more" * (not hint)
            if isinstance(detail["loc"][-1], int)
            else "is missing. Add it"
        )
        return f"{slip}:{hint}" if hint else f"{slip}."
    if kind == "list_type" and table_of(field.annotation):
        return f"must be rows. Head each one with [[{name}]], in double brackets."
    if kind == "model_type" and isinstance(value, list):
        return f"must be one table. Head it with [{name}], in single brackets."
    if kind in _WANTED:
        return f"{quoted(value)} does not fit here. Write {_WANTED[kind]}.{hint}"
    if kind in _BOUNDS:
        words, bound = _BOUNDS[kind]
        return f"{quoted(value)} is out of range. Make it {words} {context[bound]:,.10g}."
    if kind == "literal_error":
        choices = re.findall("'([^']*)'", context["expected"]) or re.findall(r"\d+", context["expected"])
        return f"{quoted(value)} is not known. {suggestion(value, choices)}"
    if kind in ("too_long", "string_too_long"):
        return f"is too long. Shorten it to {context['max_length']:,} or fewer.{hint}"
    if kind in ("too_short", "string_too_short"):
        return f"is too short. Give at least {context['min_length']}.{hint}"
    return plain(context.get("error", f"{quoted(value)} does not fit here.{hint}"))

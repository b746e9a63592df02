"""Parameters: frozen dataclasses whose fields state their own range. One within another has a dotted name."""

from collections.abc import Iterator, Mapping
from dataclasses import Field, field, fields, is_dataclass, replace
from typing import Any

from gpunest.errors import InputError, naming, nearest_name
from gpunest.model import checks

_FLAGS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def within(default: float | None, least: float, most: float) -> Any:
    """A number; a whole one if the default is an int."""
    return field(default=default, metadata={"range": (least, most)})


def one_of(*choices: str) -> Any:
    """The first is the default."""
    return field(default=choices[0], metadata={"choices": choices})


def flattened(given: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """With the tables in it as dotted names."""
    flat: dict[str, Any] = {}
    for name, value in given.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{name}.")
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def all_parameters(parameters: Any, prefix: str = "") -> Iterator[tuple[str, Field[Any], Any]]:
    """The name, the field and the value of each."""
    for one in fields(parameters):
        if is_dataclass(value := getattr(parameters, one.name)):
            yield from all_parameters(value, f"{prefix}{one.name}.")
        else:
            yield prefix + one.name, one, value


def parse_parameters(kind: Any, given: Mapping[str, object], method: str) -> Any:
    """Values may be text, as the command line gives them."""
    if not isinstance(given, Mapping):
        raise InputError(f"the settings must be a dictionary, not {given!r:.40}")
    parameters = kind()
    known = {name: one for name, one, _ in all_parameters(parameters)}
    for name, value in flattened(given).items():
        if (key := name.replace("-", "_")) not in known:
            raise InputError(f"the method {method} has no parameter {name!r}; {_hint(key, list(known))}")
        with naming(name):
            parameters = _replaced(parameters, key, _value(known[key], value))
    return parameters


def _hint(name: str, known: list[str]) -> str:
    if "." in name and (nearest := nearest_name(name, known, likeness=0.85)):
        return f"did you mean {nearest}?"
    beside = [other for other in known if other.startswith(name.partition(".")[0] + ".")]
    outermost = dict.fromkeys(other.partition(".")[0] + ".*" * ("." in other) for other in known)
    return f"it has {', '.join(beside or outermost) or 'none'}"


def _replaced(parameters: Any, name: str, value: object) -> Any:
    first, _, rest = name.partition(".")
    if rest:
        value = _replaced(getattr(parameters, first), rest, value)
    return replace(parameters, **{first: value})


def _value(parameter: Field[Any], value: object) -> object:
    if value is None and parameter.default is None:
        return None
    if isinstance(parameter.default, bool):
        return checks.flag(_FLAGS.get(str(value).lower(), value), "it")
    if isinstance(parameter.default, str):
        choices = parameter.metadata.get("choices")
        if choices and value not in choices:
            raise InputError(f"it must be one of {', '.join(choices)}, not {value!r:.40}")
        return ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    try:
        value = float(value) if isinstance(value, str) else value
    except ValueError:
        raise InputError(f"it must be a number, not {value!r:.40}") from None
    least, most = parameter.metadata["range"]
    if not least <= checks.number(value, "it") <= most:
        raise InputError(f"it must be from {least:g} to {most:g}, not {value}")
    return checks.whole(value, "it") if isinstance(parameter.default, int) else checks.number(value, "it")

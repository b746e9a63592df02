"""Methods' parameters: frozen dataclasses whose fields state their own range."""

from collections.abc import Mapping
from dataclasses import Field, field, fields
from typing import Any

from gpunest.errors import InputError, naming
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


def parse_parameters(kind: Any, given: Mapping[str, object], method: str) -> Any:
    """Values may be text, as the command line gives them."""
    if not isinstance(given, Mapping):
        raise InputError(f"the settings must be a dictionary, not {given!r:.40}")
    known, values = {one.name: one for one in fields(kind)}, {}
    for name, value in given.items():
        if (key := str(name).replace("-", "_")) not in known:
            raise InputError(
                f"the method {method} has no parameter {name!r}; it has {', '.join(known) or 'none'}"
            )
        with naming(name):
            values[key] = _value(known[key], value)
    return kind(**values)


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

"""The kernel source, and the layouts of its structs. The C++ is the only place that states them."""

import re
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import numpy as np

_SCALARS = {
    **{"u8": "u1", "i16": "i2", "u16": "u2", "i32": "i4", "u32": "u4"},
    **{"i64": "i8", "u64": "u8", "f32": "f4", "f64": "f8"},
}


class Member(NamedTuple):
    name: str
    dtype: np.dtype
    is_array: bool
    is_written: bool


@cache
def kernel_source() -> str:
    """All kernels as one text: CuPy leaves included files out of its cache key."""
    folder = files("gpunest.kernels") / "src"
    names = re.findall(r'#include "(.+)"', (folder / "host.cpp").read_text("utf-8"))
    return "\n".join((folder / name).read_text("utf-8") for name in names)


@cache
def kernels() -> dict[str, str]:
    """Each kernel's name, and the struct that holds its arguments."""
    return dict(re.findall(r"^KERNEL\((\w+), (\w+)\)", kernel_source(), re.MULTILINE))


def source_of(kernel: str) -> str:
    """The text that compiles to this kernel alone."""
    return re.sub(rf"^KERNEL\((?!{kernel},).*\n", "", kernel_source(), flags=re.MULTILINE)


@cache
def _structs() -> dict[str, tuple[str, str]]:
    """The base and the body of each."""
    found = re.findall(
        r"\nstruct (?:alignas\(\d+\) )?(\w+) (?:: (\w+) )?{(\n.*?)\n};", kernel_source(), re.DOTALL
    )
    return {name: (base, body) for name, base, body in found}


@cache
def members(struct: str) -> tuple[Member, ...]:
    base, body = _structs()[struct]
    found = list(members(base)) if base else []
    for line in re.sub(r"//.*", "", body).split(";")[:-1]:
        declared = re.fullmatch(r"(const )?(\w+)(\*?) (\w+)", line.strip())
        if not declared:
            raise TypeError(f"struct {struct}: cannot read the member {line.strip()!r}")
        const, kind, star, name = declared.groups()
        dtype = np.dtype(_SCALARS[kind]) if kind in _SCALARS else record(kind)
        found.append(Member(name, dtype, bool(star), bool(star) and not const))
    return tuple(found)


@cache
def record(struct: str) -> np.dtype:
    """The NumPy dtype with the memory layout of a struct."""
    return np.dtype([(m.name, np.uintp if m.is_array else m.dtype) for m in members(struct)], align=True)


@cache
def _constants() -> dict[str, str]:
    return dict(reversed(re.findall(r"constexpr int (\w+) = (-?\d+);", kernel_source())))


def constant(name: str) -> int:
    """An integer that the kernels declare as `constexpr int`. Where targets differ, it is the GPU's."""
    return int(_constants()[name])

"""Builds and calls the many-lane emulator."""

import ctypes
import re
import shutil
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

import pytest

from gpunest.kernels.source import kernels

_ONE_AT_A_TIME = threading.Lock()


class Divergence(Exception):
    pass


class Emulator:
    def __init__(self, library):
        self._library = library

    def argument_bytes(self, kernel):
        return getattr(self._library, f"size_of_{kernel}")()

    def launch(self, kernel, blocks, packed):
        with _ONE_AT_A_TIME:
            if getattr(self._library, f"emulate_{kernel}")(ctypes.c_void_p(packed.ctypes.data), blocks):
                raise Divergence(f"{kernel}: lanes wait at a barrier that others never reach")


def compiler():
    return shutil.which("c++") or pytest.skip("needs a C++ compiler")


def build(source):
    """With all kernels, whichever the source names, so that one build serves them all."""
    with _ONE_AT_A_TIME:
        return _build(re.sub(r"^KERNEL\(.*\n", "", source, flags=re.MULTILINE))


@cache
def _build(source):
    with tempfile.TemporaryDirectory() as folder:
        entries = "".join(
            f"\nKERNEL({name}, {struct})\nEMULATE({name}, {struct})" for name, struct in kernels().items()
        )
        Path(folder, "kernels.cu").write_text(source + entries + "\n")
        flags = ["-std=c++17", "-O1", "-ffp-contract=off", "-shared", "-fPIC", "-fvisibility-inlines-hidden"]
        library = Path(folder, "emulator.so")
        main = Path(__file__).with_suffix(".cpp")
        subprocess.run([compiler(), *flags, f"-I{folder}", main, "-o", library], check=True)
        return Emulator(ctypes.CDLL(str(library)))

"""Builds the host kernels. They are plain C libraries that ctypes loads, so no Python headers are needed."""

import platform
import sys
from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

MSVC = sys.platform == "win32"
# Fused multiply-adds round differently, and every back end must give the same bits.
GCC_FLAGS = ["-std=c++17", "-O3", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math", "-pthread"]
# Python asks for -fwrapv, which keeps the compiler from simplifying array indices.
GCC_FLAGS += ["-fno-wrapv"]
GCC_FLAGS += ["-fvisibility=hidden"]  # Or calls within the library would go through its table of exports.
GCC_FLAGS += ["-g0"]  # Python asks for debugging information too, which slows the build.
FLAGS = ["/std:c++17", "/O2", "/fp:precise", "/EHsc"] if MSVC else GCC_FLAGS
TARGETS = {"portable": []}
if platform.machine().lower() in ("x86_64", "amd64") and not MSVC:
    TARGETS["avx2"] = ["-mavx2", "-mbmi", "-mbmi2", "-mpopcnt"]
    TARGETS["avx512"] = [*TARGETS["avx2"], "-mavx512f", "-mavx512bw", "-mavx512dq", "-mavx512vl"]
    TARGETS["avx512"] += ["-mavx512vbmi2", "-mavx512vpopcntdq"]
    TARGETS["avx512"] += ["-mprefer-vector-width=256"]  # The compiler's own loops are too short for more.


class BuildLibraries(build_ext):
    def get_export_symbols(self, ext):
        return []  # There is no PyInit function to export.


setup(
    cmdclass={"build_ext": BuildLibraries},
    ext_modules=[
        Extension(
            f"gpunest.kernels._{target}",
            ["gpunest/kernels/src/host.cpp"],
            depends=glob("gpunest/kernels/src/*.h"),
            extra_compile_args=FLAGS + flags,
            extra_link_args=[] if MSVC else ["-pthread"],
            optional=True,  # Without a compiler the package still installs, and runs on NumPy.
        )
        for target, flags in TARGETS.items()
    ],
)

"""What the CUDA compiler says a kernel needs, and how many teams of it a multiprocessor then holds."""

import ctypes
import re
import shutil
import subprocess
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from gpunest.kernels.cuda import COMPILE_OPTIONS, LANES

# From NVIDIA's table of compute capabilities: a multiprocessor's shared memory in KB, what it keeps back for
# each block, and its most blocks.
ARCHITECTURES = {"sm_75": (64, 0, 16), "sm_86": (100, 1, 16), "sm_90": (228, 1, 32), "sm_120": (100, 1, 24)}
REGISTERS = 65_536


class NoCompiler(Exception):
    pass


class Needs(NamedTuple):
    registers: int
    shared_bytes: int
    spilled_bytes: int

    def resident_teams(self, architecture):
        kilobytes, reserved, most = ARCHITECTURES[architecture]
        by_registers = REGISTERS // 4 // (-(-self.registers // 8) * 8 * LANES) * 4  # Four register files.
        by_memory = kilobytes * 1024 // max(1, -(-self.shared_bytes // 256) * 256 + reserved * 1024)
        return min(by_registers, by_memory, most)


def needs(source, architecture):
    """By kernel. It takes NVRTC, as CuPy does, or else nvcc."""
    # CuPy adds -ftz.
    options = [*COMPILE_OPTIONS, "-ftz=true", f"-arch={architecture}", "--ptxas-options=-v"]
    log = _by_nvrtc(source, options) or _by_nvcc(source, options)
    assert "warning" not in log, log
    found = {}
    for name, report in re.findall(
        r"Compiling entry function '(\w+)'(.*?)(?=Compiling entry|\Z)", log, re.DOTALL
    ):
        shared = re.search(r"(\d+) bytes smem", report)
        spilled = sum(map(int, re.findall(r"(\d+) bytes spill stores", report)))
        found[name] = Needs(
            int(re.search(r"Used (\d+) registers", report)[1]), int(shared[1]) if shared else 0, spilled
        )
    return found


def _by_nvrtc(source, options):
    folders = find_spec("nvidia") and find_spec("nvidia").submodule_search_locations
    paths = [path for folder in folders or [] for path in Path(folder).glob("*/lib/libnvrtc.so.*")]
    if not paths:
        return None
    for builtins in paths[0].parent.glob("libnvrtc-builtins.so.*"):
        ctypes.CDLL(str(builtins), ctypes.RTLD_GLOBAL)
    options = [*options, "--no-cache"]  # A cached result would come without the report.
    nvrtc, program, size = ctypes.CDLL(str(paths[0])), ctypes.c_void_p(), ctypes.c_size_t()
    nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.encode(), b"kernels.cu", 0, None, None)
    status = nvrtc.nvrtcCompileProgram(
        program, len(options), (ctypes.c_char_p * len(options))(*map(str.encode, options))
    )
    nvrtc.nvrtcGetProgramLogSize(program, ctypes.byref(size))
    log = ctypes.create_string_buffer(size.value)
    nvrtc.nvrtcGetProgramLog(program, log)
    assert status == 0, log.value.decode()
    return log.value.decode()


def _by_nvcc(source, options):
    if not (nvcc := shutil.which("nvcc")):
        raise NoCompiler("needs the cuda-check extra, or nvcc")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernels.cu").write_text(source)
        command = [nvcc, "-cubin", *options, "kernels.cu"]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stderr

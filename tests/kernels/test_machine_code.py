"""Every kernel as the machine code of an sm_86 card, which the interpreter in ../shared/sass runs."""

import pytest

from gpunest import selftest
from gpunest.kernels.source import kernels
from tests.support import machine_code

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not machine_code.SASS.is_dir(), reason="needs ../shared/sass"),
]


def test_every_kernel_gives_the_native_bits(native):
    pytest.importorskip("cupy", reason="needs the cuda-check extra")
    for kernel in kernels():
        card = machine_code.card([kernel])
        for name, check in selftest.CHECKS.items():
            assert selftest.is_same(check(card), check(native)), f"{kernel}, in the {name}"
        assert machine_code.counts(card)["instructions"] > 0, f"no check runs {kernel}"

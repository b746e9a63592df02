import shutil
from pathlib import Path

import pytest

from bench.fuzz_readers import attempt, fuzz

ROOT = Path(__file__).parents[2]
SAMPLES = [
    path for folder in ("examples", "tests/io/format1") for path in sorted((ROOT / folder).glob("*.[cdjs]*"))
]


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_damaged_file_is_read_or_refused(sample, tmp_path):
    shutil.copytree(sample.parent, tmp_path / "copy")
    copy = tmp_path / "copy" / sample.name
    attempt(copy, copy.read_bytes())  # The whole file is read, so a refusal is due to the damage.
    assert fuzz(copy, 40).keys() == {"read", "refused"}

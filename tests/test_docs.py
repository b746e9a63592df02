"""The manual's examples run, in order, from a folder that has examples/ in it."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```python|^gpunest ", page.read_text(), re.M)],
    ids=lambda page: page.name,
)
def test_examples_run(page, cli, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    names = {}
    for language, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(), re.DOTALL):
        if language == "python":
            exec(re.sub(r"time=\d+", "time=0.4", code), names)
        for words in (shlex.split(line, comments=True) for line in code.splitlines() if language == "sh"):
            if words[:1] == ["gpunest"] and not re.search("--scheduler|bench| serve", " ".join(words)):
                quick = ["--time", "0.6"] * (words[1] in ("nest", "cover", "demo"))
                quick += ["--iterations", "60", "--seed", "1"] * (words[1:3] == ["shop", "plan"])
                status, _, err = cli(*words[1:], *quick)
                assert status == 0, (words, err)

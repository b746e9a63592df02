"""Files to try the page with."""

from collections.abc import Callable
from pathlib import Path

from gpunest.io.writers.json import encode
from gpunest.io.writers.json.job import format_job
from gpunest.samples import workshop
from gpunest.study.generators import generate

EXAMPLES: dict[str, Callable[[], bytes]] = {
    "workshop.json": lambda: encode(format_job(workshop(6))),
    "plies.json": lambda: encode(format_job(generate("plies", 1, 12, 4))),
    "stool.svg": Path(__file__).with_name("stool.svg").read_bytes,
}

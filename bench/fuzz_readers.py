"""Damaged copies of sample files must be read or refused, and never crash: fuzz_readers.py COUNT FILE..."""

import re
import sys
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import gpunest

ODD = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"nan",
    b"1e-300",
    b"99999999999",
    b"null",
    b"[]",
    b"{}",
    b'"x"',
    b"true",
    b"1,5",
    b"\xff",
]


def damaged(data, random):
    """A few words replaced, mostly numbers. In a DXF, the entities are what gpunest's own code reads."""
    first = max(0, data.find(b"ENTITIES"))
    last = data.find(b"ENDSEC", first) if first else len(data)
    for _ in range(random.integers(1, 4)):
        words = list(
            re.compile(rb"[-\d.]+" if random.random() < 0.7 else rb'"[^"]*"|\w+').finditer(data, first, last)
        )
        word, other = (words[index] for index in random.integers(len(words), size=2))
        data = (
            data[: word.start()]
            + (ODD[random.integers(len(ODD))] if random.random() < 0.7 else other[0])
            + data[word.end() :]
        )
    return data


def attempt(path, data):
    if b'"solution"' in data:
        return gpunest.verify(gpunest.read_solution(path))
    if b'"bins"' in data and b'"items"' not in data:
        return gpunest.read_stock(path)
    return gpunest.read_cover(path) if b'"regions"' in data else gpunest.read_parts(path)


def fuzz(sample, count):
    """The outcomes, by kind. The damaged copy is written beside the sample."""
    data, path, outcomes = sample.read_bytes(), sample.with_stem("damaged"), Counter()
    for seed in range(count):
        path.write_bytes(damaged(data, np.random.default_rng(seed)))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                attempt(path, data)
            outcomes["read"] += 1
        except gpunest.InputError:
            outcomes["refused"] += 1
        except Exception:
            outcomes["crashed: " + " ".join(traceback.format_exc().split()[-45:])] += 1
    path.unlink()
    return outcomes


if __name__ == "__main__":
    for name in sys.argv[2:]:
        print(name, *fuzz(Path(name), int(sys.argv[1])).items(), sep="\n  ")

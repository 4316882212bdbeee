"""Option values that Click has no type for."""

import math
import re
import sys
from collections.abc import Callable
from typing import Literal

import click

_UNITS = {"": 1, "K": 10**3, "M": 10**6, "G": 10**9, "T": 10**12}
_BINARY_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}


def assignment(text: str) -> tuple[str, float | list[float]]:
    """NAME=VALUE or NAME=VALUE,VALUE,..."""
    name, _, values = text.partition("=")
    try:
        numbers = [float(value) for value in values.split(",")]
    except ValueError:
        numbers = []
    if not numbers or not all(map(math.isfinite, numbers)):
        raise click.BadParameter(f"{text!r} is not NAME=NUMBER, such as lambda=0.04")
    return name.strip(), numbers[0] if len(numbers) == 1 else numbers


def whole_number(least: int, most: int = 2**31 - 1) -> Callable[[str], int]:
    """Unlike `click.IntRange`, it leaves the limits out of the help."""

    def convert(value: str | int) -> int:
        text = str(value)  # defaults pass through here too
        if not (text.isdecimal() and len(text) < 30 and least <= int(text) <= most):
            raise click.BadParameter(f"{text!r} is not a whole number from {least} to {most:,}")
        return int(text)

    return convert


def size(text: str) -> int:
    """500M, 2G, 1.5GB, 4GiB or a plain number."""
    found = re.fullmatch(r"(\d+\.?\d*|\.\d+) ?(?:([KMGT])(I)?)?B?", str(text).strip().upper())
    if not found:
        raise click.BadParameter(f"{text!r} is not a size, such as 500M or 2G")
    number, unit, binary = found.groups("")
    return int(min(float(number) * (_BINARY_UNITS if binary else _UNITS)[unit], 2**62))


def bases(text: str) -> int | Literal["all"]:
    if text == "all":
        return "all"
    try:
        return size(text)
    except click.BadParameter:
        raise click.BadParameter(f"{text!r} is not a number of bases, or 'all'") from None


def pair_range(text: str) -> range:
    """FIRST-LAST, FIRST- or one number; from 1, both ends included."""
    found = re.fullmatch(r"(\d{1,18})(-(\d{0,18}))?", text)
    if found:
        first = int(found[1])
        last = int(found[3] or sys.maxsize - 1) if found[2] else first
        if 1 <= first <= last:
            return range(first, last + 1)
    raise click.BadParameter(f"{text!r} is not FIRST-LAST with 1 <= FIRST <= LAST")

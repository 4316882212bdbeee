"""Compressed input."""

import sys
from importlib import import_module
from types import ModuleType

#: The empty block that ends a BGZF file, from section 4.1.2 of the SAM specification.
BGZF_END = bytes.fromhex("1f8b08040000000000ff0600424302001b0003000000000000000000")


def zstd_module() -> ModuleType:
    return import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")

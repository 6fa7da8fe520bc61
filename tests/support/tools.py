"""What tests need from outside the project: Debian's programs and the shared records."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("ZBROKER_TEST_SHARED", ROOT.parent / "shared"))

required = False  # set by --require-tools


def need(*programs):
    """Skip unless these programs are installed; under --require-tools, fail."""
    if missing := [program for program in programs if not shutil.which(program)]:
        (pytest.fail if required else pytest.skip)(f"not installed: {', '.join(missing)}")


def shared(name):
    """The path of a shared file or folder; skip where it is absent."""
    if not (SHARED / name).exists():
        pytest.skip(f"no {name} in {SHARED}")
    return SHARED / name

"""Tells the code of Python and its packages from the user's work in hand."""

from __future__ import annotations

import functools
import sys
import sysconfig

PACKAGES = {"stosqp", "stosqp_client"}
"""They count as installed wherever they are."""


def is_installed(name: str | None) -> bool:
    """Whether a module is part of Python or of a package."""
    if name in (None, "__main__") or name not in sys.modules:
        return False
    return is_installed_file(name, getattr(sys.modules[name], "__file__", None))


@functools.cache
def is_installed_file(name: str, file: str | None) -> bool:
    """The same for the module in this file, or one that is built into Python and has none."""
    if file is None or name.partition(".")[0] in PACKAGES:
        return True
    return "-packages" in file or file.startswith(sysconfig.get_path("stdlib"))

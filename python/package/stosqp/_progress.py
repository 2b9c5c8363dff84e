"""Progress bars, for a terminal or a notebook."""

from __future__ import annotations

import math
import sys
import time
import warnings

from ._arrays import Unchecked

DELAY = 2.0
"""The seconds after which one solve counts as long."""


def is_watched(wish: bool | None) -> bool:
    """The user's `wish` for a bar, or else whether anyone would see it."""
    if wish is not None:
        return wish
    return "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())


def new_bar(**options: Unchecked) -> Unchecked:
    with warnings.catch_warnings():
        # Without ipywidgets it warns, and draws a bar of text, which works as well.
        warnings.simplefilter("ignore")
        from tqdm.auto import tqdm
    return tqdm(smoothing=0, **options)


class SampleBar:
    """The samples of one solve, out of those that it is forecast to need."""

    def __init__(self, wish: bool | None, on_gap: bool) -> None:
        self._due = time.monotonic() + (0 if wish else DELAY) if is_watched(wish) else math.inf
        self._on_gap = on_gap
        self._bar: Unchecked = None

    def show(self, samples: int, forecast: float, residual: float, gap: float) -> None:
        if time.monotonic() < self._due:
            return
        total = max(round(forecast), samples) if math.isfinite(forecast) else None
        words = f"gap {100 * gap:.3g}%" if self._on_gap and gap >= 0 else f"residual {residual:.2g}"
        if self._bar is None:
            self._bar = new_bar(
                total=total,
                initial=samples,
                postfix=words,
                unit=" samples",
                unit_scale=True,
                leave=False,
            )
        self._bar.total = total
        self._bar.set_postfix_str(words, refresh=False)
        self._bar.update(samples - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()

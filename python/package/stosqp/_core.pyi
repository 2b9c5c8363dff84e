"""The extension module, from crates/stosqp-python. Vectors are the bytes of 64-bit numbers."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, final

__all__ = [
    "VERSION",
    "Context",
    "Noisy",
    "Problem",
    "catalog",
    "command",
    "minimize",
    "remove_report",
    "report",
    "run",
    "serve",
    "summarize",
]

_Path: TypeAlias = str | PathLike[str]
_Triplets: TypeAlias = tuple[bytearray, bytearray, bytearray]
_Sparse: TypeAlias = tuple[_Triplets, list[tuple[float, bytearray, bytearray]]]

VERSION: str

@final
class Problem:
    def __new__(
        cls, name: str, params: dict[str, str], source: str | None, sif_dir: _Path | None
    ) -> Problem: ...
    def label(self) -> str: ...
    def statement(self) -> list[bytearray]: ...
    def pattern(self) -> tuple[bytearray, bytearray]: ...
    def variable_names(self) -> list[str] | None: ...
    def constraint_names(self) -> list[str] | None: ...
    def objective(self, x: bytes) -> float: ...
    def gradient(self, x: bytes) -> bytearray: ...
    def constraints(self, x: bytes) -> bytearray: ...
    def jacobian(self, x: bytes) -> bytearray: ...
    def hessian(self, x: bytes, y: bytes | None) -> _Triplets: ...
    def hessian_product(self, x: bytes, v: bytes, y: bytes | None) -> bytearray: ...
    def noisy(self, level: float, seed: int, model: str, settings: Sequence[str]) -> Noisy: ...

@final
class Noisy:
    def value(self, x: bytes, batch: float) -> tuple[float, float, float | None]: ...
    def gradient(self, x: bytes, batch: float) -> tuple[bytearray, float, float | None]: ...
    def hessian(self, x: bytes, batch: float) -> tuple[_Triplets, float, float | None]: ...

@final
class Context:
    def draw(
        self, kind: str, entries: int, x: bytes, y: bytes, batch: tuple[float, bool] | None
    ) -> tuple[bytearray, float, float | None, float] | None: ...
    def draw_sparse(
        self, kind: str, x: bytes, y: bytes, batch: tuple[float, bool] | None
    ) -> tuple[_Sparse, float, float | None, float] | None: ...
    def report(
        self, point: tuple[bytes, bytes | None, bytes | None], alpha: float, kkt_estimate: float
    ) -> bool: ...

def catalog(filters: str, sif_dir: _Path | None) -> str: ...
def minimize(
    model: object,
    method: str,
    settings: str,
    seed: int,
    time_limit: timedelta | None,
    constraint_batch: float | None,
    observe: Callable[[int, bytearray, tuple[float, float, float]], bool] | None,
) -> dict[str, Any]: ...
def run(
    order: object,
    problems: Sequence[object],
    solvers: Sequence[object],
    progress: Callable[[int, int], None] | None,
) -> int: ...
def serve(problems: Sequence[object], solvers: Sequence[object]) -> None: ...
def command(arguments: Sequence[str]) -> int: ...
def summarize(folder: _Path, tolerance: float, is_paper: bool, by_problem: bool) -> list[str]: ...
def remove_report(folder: _Path) -> None: ...
def report(
    folder: _Path,
    out: _Path,
    tolerance: float,
    is_paper: bool,
    setup: str | None,
    problems: Sequence[str],
) -> tuple[Path, str]: ...

"""The tests run against the installed package, each in an empty folder."""

import shutil
import sys
import sysconfig
from pathlib import Path

import pytest

# The client and its examples are beside the package.
CLIENT = Path(__file__).resolve().parents[2]
sys.path.append(str(CLIENT))

# Minimise the square of a sum of N variables, which must be at least 1.
SIF = """\
NAME          SQUARE
 IE N                   3              $-PARAMETER
 IE 1                   1
VARIABLES
 DO I         1                        N
 X  V(I)
 ND
GROUPS
 DO I         1                        N
 XN OBJ       V(I)      1.0
 XG TOTAL     V(I)      1.0
 ND
CONSTANTS
    SQUARE    TOTAL     1.0
GROUP TYPE
 GV L2        GVAR
GROUP USES
 T  OBJ       L2
ENDATA
GROUPS        SQUARE
INDIVIDUALS
 T  L2
 F                      GVAR * GVAR
 G                      GVAR + GVAR
 H                      2.0
ENDATA
"""


@pytest.fixture(autouse=True)
def empty_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MASTSIF", raising=False)
    monkeypatch.setenv("PYTHONPATH", str(CLIENT))


@pytest.fixture
def sif_dir(tmp_path: Path) -> Path:
    (tmp_path / "sif").mkdir()
    (tmp_path / "sif" / "SQUARE.SIF").write_text(SIF)
    return tmp_path / "sif"


@pytest.fixture
def command() -> str:
    """The command that was installed with the package."""
    found = shutil.which("stosqp-bench", path=sysconfig.get_path("scripts"))
    assert found
    return found

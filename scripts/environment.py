"""What the scripts share. It needs the standard library alone, since it installs the rest."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def environment(name: str, extras: str = "") -> Path:
    """The Python of .venv-NAME, with the project installed. $PYTHON says which to make it from."""
    folder = ROOT / f".venv-{name}"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp, wanted = folder / "installed.toml", (ROOT / "pyproject.toml").read_bytes()
    if not (python.exists() and stamp.exists() and stamp.read_bytes() == wanted):
        base = os.environ.get("PYTHON") or sys.executable
        if subprocess.call([base, "-c", "import sys; sys.exit(sys.version_info < (3, 11))"]):
            print("geodistrict needs Python 3.11 or newer. Set PYTHON to one.", file=sys.stderr)
            sys.exit(2)
        print(f"Installing into {folder} ...", file=sys.stderr)
        run(base, "-m", "venv", folder)
        project = f".[{extras}]" if extras else "."
        run(python, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-e", project)
        stamp.write_bytes(wanted)
    return python


def run(*command: object, folder: Path = ROOT) -> None:
    """Run a command, and end with its status if it fails. Ctrl-C is the command's to handle."""
    process = subprocess.Popen([str(word) for word in command], cwd=folder)
    while process.returncode is None:
        try:
            process.wait()
        except KeyboardInterrupt:
            continue
    if process.returncode:
        sys.exit(process.returncode)


def run_modules(python: Path, package: str, names: list, *arguments: object) -> None:
    """Run some modules of scripts/PACKAGE in turn, each under a heading."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for name in names:
        print(f"\n== {name} ==", flush=True)
        run(python, "-m", f"scripts.{package}.{name}", *arguments)

"""The `geodistrict` command. Each module here parses, calls one public function and prints."""

import errno
import io
import os
import sys
import warnings
from pathlib import Path
from typing import Annotated, NoReturn

import typer

from geodistrict import __version__
from geodistrict.cli.assign import assign
from geodistrict.cli.demo import demo, in_own_folder
from geodistrict.cli.dispatch import dispatch
from geodistrict.cli.edit import edit
from geodistrict.cli.evaluate import evaluate
from geodistrict.cli.export import export
from geodistrict.cli.fleet import fleet
from geodistrict.cli.guarding import FILE, guarded
from geodistrict.cli.help import Explained, summary
from geodistrict.cli.inspect import inspect
from geodistrict.cli.plan import plan
from geodistrict.cli.route import route
from geodistrict.cli.simulate import simulate
from geodistrict.cli.site import site
from geodistrict.cli.study import study
from geodistrict.cli.terminal import printable
from geodistrict.cli.windows import windows
from geodistrict.errors import GeodistrictError, GeodistrictWarning

# Windows reports a closed pipe as EINVAL.
_OUTPUT_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EINVAL)

# Plain help: rendering it with Rich would double the time that --help takes.
app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
# In the order of the work.
for _command in (
    in_own_folder(guarded(demo, "plan")),
    inspect,
    guarded(plan, "plan"),
    guarded(evaluate, "plan"),
    guarded(site, "plan"),
    guarded(edit, "plan"),
    guarded(export, FILE),
    guarded(assign, FILE),
    guarded(simulate, "simulation"),
    guarded(route, "routes"),
    guarded(dispatch, "dispatch"),
    guarded(fleet, "fleet"),
    guarded(study, "study"),
    guarded(windows, "windows"),
):
    app.command(cls=Explained, short_help=summary(_command))(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geodistrict {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Split a service region among vehicle depots. Start with `geodistrict demo --roads`."""


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits with status 2 and one message."""
    if arguments is None:
        _restart_in_utf8()
    # Our matrices are tiny: threads would only cost start-up time and fight the worker processes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name may not fit the terminal's code page.
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", GeodistrictWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # Libraries' own; of no use to a user.
        warnings.showwarning = _show_warning
        try:
            try:
                app(args=arguments, prog_name="geodistrict")
            finally:
                print(end="", flush=True)  # Or a failure would come at exit, past all handling.
        except GeodistrictError as error:
            _fail(error)
        except UnicodeEncodeError as error:
            if not any("\udc80" <= letter <= "\udcff" for letter in error.object):
                raise
            _fail(f"The name {error.object[:200]!a} is not valid text. Rename it.")
        except OSError as error:
            if error.filename or error.errno not in _OUTPUT_FAULTS:
                raise
            sys.stdout = None  # Python would try to flush it again.
            _fail(f"Standard output cannot be written: {error.strerror}. Saved files are whole.")


def _fail(message: object) -> NoReturn:
    print(f"Error: {printable(message)}", file=sys.stderr)
    sys.exit(2)


def _restart_in_utf8() -> None:
    """In the C locale Python cannot decode a path beyond ASCII, and so cannot give it to GDAL."""
    if (
        sys.getfilesystemencoding() == "ascii"
        and not "".join([*sys.argv, str(Path.cwd())]).isascii()
    ):
        os.execv(sys.executable, [sys.executable, "-X", "utf8", *sys.orig_argv[1:]])

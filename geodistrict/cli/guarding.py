"""Put a command under the write guard."""

import functools
from collections.abc import Callable
from typing import Any

FILE = "file"


def guarded(command: Callable[..., None], writes: str) -> Callable[..., None]:
    """Take every path among the arguments for an input, and check `output` before any work.

    Args:
        command: Its options arrive as keywords.
        writes: `FILE` if `output` names one file, or else the kind of save: a key of `SAVES`.
    """

    @functools.wraps(command)
    def run(**options: Any) -> None:
        from geodistrict.io.origins import reading
        from geodistrict.io.outputs.guard import check_file, check_folder

        with reading(options):
            if options["output"] is not None and writes == FILE:
                check_file(options["output"])
            elif options["output"] is not None:
                check_folder(options["output"], writes, options=options)
            command(**options)

    return run

"""Join JavaScript modules into one script, since a page that is mailed can load no other file."""

import posixpath
import re
from functools import cache

from geodistrict.report.page import asset

_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:async )?(?:function|class|const) (\w+))", re.MULTILINE)


@cache
def bundle(entry: str) -> str:
    """An expression whose value holds the exports of a module in report/assets/.

    Modules may import names from one another, without cycles, and export declarations.
    """
    done: dict[str, str] = {}

    def include(name: str) -> str:
        if name not in done:
            source = asset(f"report/assets/{name}")

            def link(match: re.Match[str]) -> str:
                path = posixpath.normpath(posixpath.join(posixpath.dirname(name), match[2]))
                return f"const {match[1]} = {include(path)};"

            body = _EXPORT.sub("", _IMPORT.sub(link, source))
            exports = ", ".join(_EXPORT.findall(source))
            done[name] = f'modules["{name}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'
        return f'modules["{name}"]'

    result = include(entry)
    return f'((modules) => {{\n"use strict";\n{"".join(done.values())}return {result};\n}})({{}})'

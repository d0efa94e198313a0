"""List what programs may rely on, one promise a line.

After a release, `python -m tests.surface > tests/released_surface.txt` records its promises.
"""

import dataclasses
import importlib
import inspect

import typer

from geodistrict.cli import app

MODULES = ["", ".aggregation", ".dispatching", ".sizing", ".theory"]
# Functions return these, and their constructors are internal.
RESULTS = {
    "Demand", "Dispatch", "Fleet", "Plan", "RobustRoutes", "Routes", "Simulation", "Study",
    "WorstCase", "WorstWindows",
}  # fmt: skip


def surface():
    return [*_commands(), *(line for module in MODULES for line in _names(f"geodistrict{module}"))]


def _commands():
    root = typer.main.get_command(app)
    for name, command in {"geodistrict": root, **root.commands}.items():
        yield f"command {name}"
        for option in command.params:
            for flag in (*option.opts, *option.secondary_opts):
                yield f"command {name} {flag} takes {option.nargs}"
            if not option.required:
                yield f"command {name} {option.opts[0]} is optional"
            if option.default not in (None, False):
                yield f"command {name} {option.opts[0]} = {option.default}"


def _names(module_name):
    module = importlib.import_module(module_name)
    for name in sorted(module.__all__):
        value, path = getattr(module, name), f"{module_name}.{name}"
        yield path
        if inspect.isclass(value):
            yield from _members(path, value)
        elif inspect.isfunction(value):
            yield from _arguments(path, value)


def _members(path, kind):
    if issubclass(kind, BaseException):
        yield from (f"{path} is a {base.__name__}" for base in kind.__mro__[1:-2])
        return
    if kind.__name__ not in RESULTS and not getattr(kind, "_is_protocol", False):
        yield from _arguments(path, kind)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else []
    for name in sorted({*dir(kind), *(field.name for field in fields)} - {*dir(tuple)}):
        if not name.startswith("_"):
            yield f"{path}.{name}"
            if inspect.isroutine(member := getattr(kind, name, None)) and callable(member):
                yield from _arguments(f"{path}.{name}", member)


def _arguments(path, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"{path}({argument.name})"
        if argument.kind <= argument.POSITIONAL_OR_KEYWORD:
            yield f"{path}({argument.name}) is argument {place}"
        if argument.default is not argument.empty:
            yield f"{path}({argument.name}) is optional"
            if isinstance(argument.default, str | int | float | tuple):
                yield f"{path}({argument.name}) = {argument.default!r}"


if __name__ == "__main__":
    print("\n".join(surface()))

"""Writes a new plugin package, which is a renamed copy of the example."""

import keyword
import re
from importlib import util
from pathlib import Path

from pabbench import _core
from pabbench._plugins.registry import Registry
from pabbench._scaffold.wheel import provide_for_asv
from pabbench.errors import InputError

# The build copies plugins/example to this folder.
_TEMPLATE = Path(_core.__file__).with_name("plugin-template")
_EXAMPLE = re.compile(r"example([-_])bidder")


def write_plugin(folder: Path) -> None:
    """Write the package into `folder`, whose name also names the package and its learner."""
    name = folder.name
    module = name.replace("-", "_").lower()
    if not re.fullmatch(r"[A-Za-z]([\w-]{0,62}[A-Za-z0-9])?", name, re.ASCII):
        raise InputError(
            f"{name!r} cannot name a package: start with a letter, and use letters, digits, - and _"
        )
    taken = {taken for table in Registry().plugins.values() for taken in table}
    if taken & {name, f"{name}-rivals"}:
        raise InputError(f"an installed plugin is already called {name!r}; choose another name")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not empty; nothing was written")
    spec = util.find_spec(module)
    if keyword.iskeyword(module) or (spec and spec.origin):
        raise InputError(f"Python already uses the name {module!r}; choose another")

    def renamed(text: str) -> str:
        return _EXAMPLE.sub(lambda match: name if match[1] == "-" else module, text)

    try:
        for file in _TEMPLATE.rglob("*"):
            if file.is_file() and "__pycache__" not in file.parts:
                copy = folder / renamed(str(file.relative_to(_TEMPLATE)))
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_text(renamed(file.read_text("utf-8")), "utf-8")
        provide_for_asv(folder)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error}") from None

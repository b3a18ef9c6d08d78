"""Warns when a plugin that is given by name, and so played from its files, differs in memory."""

import logging
import sys
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

from pabbench._plugins.classes import named
from pabbench._plugins.comparison import Comparison
from pabbench._plugins.files import PluginFile
from pabbench._plugins.modules import ModuleRoles, Place, Role, package_of


class EarlierImports:
    """Remembers which modules were loaded before the plugins. Only those can have been changed."""

    def __init__(self) -> None:
        self._modules = {name for name in list(sys.modules) if package_of(name) != "pabbench"}

    def warn_of_changes(
        self, name: str, plugin: type, origin: object, built_in: Iterable[type]
    ) -> None:
        if not (self._include_own_code or package_of(plugin.__module__) in self._modules):
            return
        if isinstance(origin, PluginFile):
            plugin = _imported_version(plugin, origin)
        try:
            changed = self._changes(plugin, built_in)
        except Exception:  # A warning is no reason to stop. A broken file will fail its jobs.
            return
        if changed:
            logging.getLogger("pabbench").warning(
                f"Warning: {name} is given by name, so it is played as its files have it. In "
                f"memory there is another {named(changed)}. To play that, pass the class itself."
            )

    def _changes(self, plugin: type, built_in: Iterable[type]) -> list[Place]:
        comparison = Comparison(plugin, is_registered=True)
        modules = {place.module for place in comparison.in_memory} & self._modules
        if not any(comparison.roles.of(module) is Role.OWN for module in modules):
            return []
        changed = comparison.changed(built_in)
        return sorted(set(changed) - comparison.varying(changed))

    @cached_property
    def _include_own_code(self) -> bool:
        """This is false for the `pabbench` command, which so skips the comparison."""
        roles = ModuleRoles()
        return any(roles.of(name) is Role.OWN for name in self._modules & sys.modules.keys())


def _imported_version(plugin: type, file: PluginFile) -> type:
    """A plugin file runs as a module of its own, but the user may also have imported it."""
    module = sys.modules.get(Path(file.path).stem)
    if module and Path(vars(module).get("__file__") or "").resolve() == Path(file.path):
        version = vars(module).get(plugin.__name__)
        return version if isinstance(version, type) else plugin
    return plugin

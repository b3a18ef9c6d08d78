"""Installed as the top-level `pab_markets`, for a program that imports it before pabbench."""

import sys

from pabbench._compat.finder import MovedModule

sys.modules[__name__] = MovedModule(__name__)

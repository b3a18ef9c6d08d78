"""Compare bidding algorithms for repeated multi-unit pay-as-bid auctions.

The names in __init__.pyi load on first use, so that the command line and the workers start quickly.
"""

import importlib.util

__version__ = "0.1.0"

if importlib.util.find_spec("pabbench._core") is None:
    raise ImportError(
        f"the pabbench in {__path__[0]} has no compiled core. If that is a source checkout, it "
        "hides the installed package: start Python in another folder, or install the checkout "
        "with `pip install -e .`"
    )

import lazy_loader

from pabbench._compat import finder as _finder

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_finder.install()

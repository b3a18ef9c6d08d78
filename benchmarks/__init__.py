"""The project's benchmarks, which README.md in this folder describes."""

import sys
from pathlib import Path

# `python -m` puts the checkout first on the path, where its uncompiled pabbench/ would hide an
# installed one. At the end of the path, the checkout still provides these benchmarks.
_CHECKOUT = Path(__file__).resolve().parent.parent
sys.path.sort(key=lambda entry: Path(entry).resolve() == _CHECKOUT)

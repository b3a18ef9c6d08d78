"""The form in which every ranking is handed on."""

from typing import Any

# One line of a table, by the names of its columns. It holds only what JSON can hold.
Row = dict[str, Any]

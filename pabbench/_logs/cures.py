"""The option that would settle an error or a warning, as data that code can act on."""

from dataclasses import dataclass

from pabbench.errors import InputError


@dataclass(frozen=True)
class Cure:
    """A field of `LogOptions`, and a value for it that would let the reading go on.

    A cure may be wrong, which is why the reader asks. Whoever applies one unasked should show the
    user its `caveat`.
    """

    option: str
    value: str | bool | list[str]
    caveat: str


@dataclass(frozen=True)
class LogWarning:
    """A warning about a log, with its cure if a single option is one."""

    text: str
    cure: Cure | None = None


def curable_error(message: str, cure: Cure) -> InputError:
    """Returns an ordinary `InputError` that carries a cure for `cure_of` to find."""
    error = InputError(message)
    vars(error)["cure"] = cure
    return error


def cure_of(error: InputError) -> Cure | None:
    """Returns the cure that an error carries, or None if no single option would settle it."""
    return vars(error).get("cure")


def notation_cure(option: str, likeliest: str) -> Cure:
    """Returns the cure for dates or numbers that can be read in more than one way."""
    return Cure(option, likeliest, f"Check --{option}, which the file does not settle.")

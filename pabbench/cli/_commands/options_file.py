"""Reads a command's options from each file that is named as @FILE."""

import argparse
import io
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from pabbench._messages import unknown_name
from pabbench.cli._commands.options import with_negatives_attached
from pabbench.errors import InputError

_MOST_BYTES = 1_000_000


class _LineParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def is_options_file(word: str) -> bool:
    """A log may have a name that starts with @, and is then still a log."""
    return word.startswith("@") and not Path(word).exists()


def read_options(
    paths: list[Path], add_arguments: Callable[[argparse.ArgumentParser], None]
) -> argparse.Namespace:
    """Parses the files as one command line, whose positional arguments are its `files`.

    argparse can read such files itself, but cannot name the line of a mistake.
    """
    parser = _LineParser(add_help=False, allow_abbrev=False)
    add_arguments(parser)
    options = parser.parse_args([])
    names = [f"--{name.replace('_', '-')}" for name in vars(options) if name != "files"]
    files: list[str] = []
    for path in paths:
        for number, line in enumerate(_text_of(path).split("\n"), start=1):
            try:
                options.files = []
                words = with_negatives_attached(_words_in(line))
                options, others = parser.parse_known_args(words, options)
                files += [_as_file(word, names) for word in (*others, *options.files)]
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
    options.files = files
    return options


def _text_of(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
        if len(data) > _MOST_BYTES or b"\0" in data:
            raise InputError(f"{path} is no file of options, which is a short text in UTF-8")
        return data.decode("utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read options from {path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = error.object[: error.start].count(b"\n") + 1
        raise InputError(f"{path}, line {line}: save the file as UTF-8") from None


def _words_in(line: str) -> list[str]:
    """Splits a line as a shell would. A whole command may be pasted in, with its backslashes."""
    line = line.strip().removesuffix("\\").removeprefix("pabbench backtest ")
    stream = io.StringIO(line)
    lexer = shlex.shlex(stream, posix=True)
    # shlex would also start a comment inside a word, such as the column Bid#.
    lexer.whitespace_split, lexer.commenters = True, ""
    words: list[str] = []
    try:
        while not line[stream.tell() :].lstrip().startswith("#"):
            if (word := lexer.get_token()) is None:
                break
            words.append(word)
    except ValueError:
        raise InputError("a quotation is not closed") from None
    return words


def _as_file(word: str, options: list[str]) -> str:
    if word.startswith("-"):
        raise InputError(unknown_name("option", word.partition("=")[0], options))
    if is_options_file(word):
        raise InputError(f"a file of options cannot include another; give {word} in the command")
    if not Path(word).exists():
        raise InputError(f"there is no file {word!r}; a value with spaces needs quotes")
    return word

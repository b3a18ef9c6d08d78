"""Reads a plugin's parameters from its signature, and checks values against its annotations."""

import inspect
import types
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import msgspec

from pabbench._messages import describe, unknown_name
from pabbench.errors import InputError
from pabbench.plugin import Learner, Plugin, Setting, Source

Share: TypeAlias = Annotated[float, msgspec.Meta(ge=0, le=1)]
Positive: TypeAlias = Annotated[float, msgspec.Meta(gt=0)]
NonNegative: TypeAlias = Annotated[float, msgspec.Meta(ge=0)]
Count: TypeAlias = Annotated[int, msgspec.Meta(ge=1)]

REQUIRED = inspect.Parameter.empty


class Parameter(NamedTuple):
    annotation: Any
    default: Any


class NamedLearner(NamedTuple):
    """Stands for the value of a `type[Learner]` parameter until a job looks up the class."""

    name: str


class Signature(NamedTuple):
    parameters: dict[str, Parameter]
    takes_any: bool  # whether the function has **kwargs


def preparer_of(plugin: type[Plugin]) -> Callable[..., dict[str, Any]] | None:
    """Returns the plugin's `prepare`, unless that was written for a base class's constructor."""
    nearest = next(base for base in plugin.__mro__ if vars(base).keys() & {"prepare", "__init__"})
    return plugin.prepare if issubclass(plugin, Source) and "prepare" in vars(nearest) else None


def signature_of(plugin: type[Plugin]) -> Signature:
    """Returns the parameters that a suite may set. They are `prepare`'s, or the constructor's."""
    prepare = preparer_of(plugin)
    function, supplied = (prepare, 1) if prepare else (plugin.__init__, 3)  # self, setting, rng
    try:
        hints = typing.get_type_hints(function, include_extras=True)
    except (NameError, TypeError, AttributeError):  # annotations that only a type checker resolves
        hints = {}
    declared = list(inspect.signature(function).parameters.values())
    return Signature(
        {
            parameter.name: Parameter(hints.get(parameter.name, Any), parameter.default)
            for parameter in declared[supplied:]
            if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            and parameter.name != "shared_rng"
        },
        any(parameter.kind is parameter.VAR_KEYWORD for parameter in declared),
    )


def arguments_for(
    plugin: type[Plugin],
    given: Mapping[str, Any],
    folder: Path,
    setting: Setting | None,
    find: Callable[[str, str], type[Plugin]] | None = None,
) -> dict[str, Any]:
    """Turns the parameters that a suite has `given` into the arguments of the constructor.

    If `find` is given, a parameter that names a learner is checked and becomes a NamedLearner.
    """
    named = with_learners_named(plugin, given, find) if find else given
    checked = check_parameters(signature_of(plugin), named, folder)
    prepare = preparer_of(plugin)
    try:
        return dict(prepare(setting, **checked)) if prepare else checked
    except Exception as error:
        raise InputError(describe(error)) from None


def with_learners_named(
    plugin: type[Plugin], given: Mapping[str, Any], find: Callable[[str, str], type[Plugin]]
) -> dict[str, Any]:
    """Checks each parameter that names a learner, and turns its value into a NamedLearner."""
    named = dict(given)
    for name, parameter in signature_of(plugin).parameters.items():
        value, base = given.get(name), _learner_base(parameter.annotation)
        if base and value is not None:
            if not (isinstance(value, str) and issubclass(find("learner", value), base)):
                raise InputError(f"{name} = {value!r:.80}: it must name a {base.__name__}")
            named[name] = NamedLearner(value)
    return named


def with_classes(
    arguments: Mapping[str, Any], find: Callable[[str, str], type[Plugin]]
) -> dict[str, Any]:
    """Replaces each NamedLearner among the arguments with the class that it names."""
    return {
        name: find("learner", value.name) if isinstance(value, NamedLearner) else value
        for name, value in arguments.items()
    }


def _learner_base(annotation: Any) -> type[Learner] | None:
    """Returns the X of an annotation `type[X]`, alone or in a union, if X is a learner's class."""
    members = typing.get_args(annotation)
    if typing.get_origin(annotation) is type:
        return (
            members[0] if inspect.isclass(members[0]) and issubclass(members[0], Learner) else None
        )
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return next(filter(None, map(_learner_base, members)), None) if is_union else None


def check_parameters(
    signature: Signature, given: Mapping[str, Any], folder: Path, what: str = "parameter"
) -> dict[str, Any]:
    """Converts the `given` values to their annotated types. Relative paths start at `folder`."""
    checked = {}
    for name, value in given.items():
        if name in signature.parameters:
            checked[name] = _convert(name, value, signature.parameters[name].annotation, folder)
        elif signature.takes_any:
            checked[name] = value
        else:
            raise InputError(unknown_name(what, name, signature.parameters))
    for name, parameter in signature.parameters.items():
        if parameter.default is REQUIRED and name not in given:
            raise InputError(f"the {what} {name!r} is missing")
    return checked


class _UncheckableError(Exception):
    """The annotation names a class that no value in a suite can be checked against."""


def _convert(name: str, value: Any, annotation: Any, folder: Path) -> Any:
    if _learner_base(annotation):
        return value

    def custom(wanted: type, found: Any) -> Path:
        if wanted is not Path:
            raise _UncheckableError
        return folder / Path(found).expanduser()

    try:
        return msgspec.convert(value, annotation, dec_hook=custom)
    except msgspec.ValidationError as error:
        choices = _choices(annotation)
        if choices and isinstance(value, str):
            raise InputError(unknown_name(name, value, choices)) from None
        complaint = str(error).replace("`", "").replace("$", name).replace("Expected", "expected")
        if "got array" in complaint:
            complaint += _hint_for_list(name, value)
        raise InputError(f"{name} = {value!r:.80}: {complaint}") from None
    except (TypeError, _UncheckableError):  # an annotation that msgspec cannot check
        return value


def _hint_for_list(name: str, value: Any) -> str:
    """Suggests what the user may have meant by a list where a single value belongs."""
    if name in ("seeds", "first_seed"):
        first = value[0] if value and type(value[0]) is int and value[0] >= 0 else 0
        count = max(len(value), 1)
        return (
            f"; seeds is a count: for the seeds from {first} to {first + count - 1}, write "
            f"seeds = {count} and first_seed = {first}"
        )
    if name in ("name", "description", "rank_by"):
        return ""
    return f"; to try each in turn, write {name} = {{ sweep = [...] }}"


def _choices(annotation: Any) -> list[str]:
    """Lists the strings that a `Literal` anywhere in the annotation allows."""
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is Literal:
        return [choice for choice in arguments if isinstance(choice, str)]
    return [choice for argument in arguments for choice in _choices(argument)]

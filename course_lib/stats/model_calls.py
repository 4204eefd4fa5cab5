"""Run someone's model, a function or a script, with some of its inputs changed."""

import inspect
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from unittest.mock import patch

SEED_ARGUMENTS = ("seed", "random_seed", "rng_seed", "random_state")


def seed_argument(function: Callable[..., Any]) -> str | None:
    """The name of the argument through which the function takes a seed, if it has one."""
    return next((name for name in SEED_ARGUMENTS if name in inspect.signature(function).parameters), None)


def call_function(function: Callable[..., Any], inputs: Mapping[str, Any]) -> Any:
    """Each input is an argument, or else a global such as "BEDS" or "g.beds", which is put back afterwards."""
    parameters = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in parameters.values())
    module_variables = getattr(function, "__globals__", {})
    arguments = {}
    with ExitStack() as stack:
        for name, value in inputs.items():
            variable, _, attribute = name.partition(".")
            if name in parameters or (takes_any and variable not in module_variables):
                arguments[name] = value
            elif variable not in module_variables:
                raise ValueError(
                    f"The model has no argument or global variable called {name!r}. "
                    f"Its arguments are: {', '.join(parameters) or 'none'}."
                )
            elif attribute:
                stack.enter_context(patch.object(module_variables[variable], attribute, value))
            else:
                stack.callback(module_variables.__setitem__, name, module_variables[name])
                module_variables[name] = value
        return function(**arguments)


class ScriptVariables(dict[str, Any]):
    """A script's global variables. When the script assigns one of the `inputs`, it gets our value instead."""

    def __init__(self, path: Path, inputs: Mapping[str, Any]) -> None:
        super().__init__(__name__="__main__", __file__=str(path))
        self.inputs = inputs

    def __setitem__(self, name: str, value: Any) -> None:
        super().__setitem__(name, self.inputs.get(name, value))


def run_script(path: Path, inputs: Mapping[str, Any]) -> None:
    """Each input is a variable that the script assigns outside its functions."""
    variables = ScriptVariables(path, inputs)
    exec(compile(path.read_bytes(), str(path), "exec"), variables)
    for name in inputs:
        if name not in variables:
            raise ValueError(f"{path.name} has no global variable called {name!r}.")

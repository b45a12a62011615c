"""The host's interfaces, for a module written in Python. wit/ beside this file says what each function does.

componentize-py generates `wit_world` from the WIT as it builds.
"""

from componentize_py_types import Err
from wit_world.imports import context, sink, state
from wit_world.imports.context import Level


class Failure(Exception):
    """Raise it from `call` or `init` to answer with an error. Any other exception is a trap."""


# if hook
from wit_world.exports import hook as _hook
from wit_world.imports import effects
from wit_world.imports.types import Event


class Verdict:
    @staticmethod
    def proceed() -> "Verdict":
        return _hook.Verdict_Proceed()

    @staticmethod
    def modify(payload: bytes) -> "Verdict":
        return _hook.Verdict_Modify(payload)

    @staticmethod
    def halt() -> "Verdict":
        return _hook.Verdict_Halt()

    @staticmethod
    def skip(result: bytes) -> "Verdict":
        return _hook.Verdict_Skip(result)

    @staticmethod
    def abort(reason: str) -> "Verdict":
        return _hook.Verdict_Abort(reason)


# end
# if observer
from wit_world.exports.observer import Outcome
from wit_world.imports.types import Event

# end
# if tool
from wit_world.exports.tool import Descriptor

# end
# if app
from wit_world.imports import app as _app


class app:
    @staticmethod
    def call(name: str, input: bytes) -> bytes:
        """Raises `Failure` with the application's error."""
        try:
            return _app.call(name, input)
        except Err as error:
            raise Failure(error.value) from None


# end

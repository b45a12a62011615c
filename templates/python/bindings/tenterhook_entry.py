"""Joins the component's exports to the functions of src/plugin.py."""

import plugin
from componentize_py_types import Err
from tenterhook import Failure


def answering(function):
    def answer(*arguments):
        try:
            return function(*arguments)
        except Failure as failure:
            raise Err(str(failure)) from None

    return staticmethod(answer)


# if hook
class Hook:
    run = staticmethod(plugin.run)


# end
# if observer
class Observer:
    observe = staticmethod(plugin.observe)


# end
# if tool
class Tool:
    describe = staticmethod(plugin.describe)
    call = answering(plugin.call)


# end
# if probe
class Probe:
    score = staticmethod(plugin.score)


# end
# if lifecycle
class Lifecycle:
    init = answering(plugin.init)
    shutdown = staticmethod(plugin.shutdown)


# end

from tenterhook import Descriptor, Failure


def describe() -> list[Descriptor]:
    return [Descriptor("greet", "Greets a name.", input_schema="")]


def call(name: str, input: bytes) -> bytes:
    if not input:
        raise Failure(f"give a name to {name}")
    return b"Hello, %s!" % input

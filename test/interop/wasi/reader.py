"""Reports what Python's library sees of the granted folder, the environment and the clock."""

import os
import time

from tenterhook import Event, Verdict


def attempt(path: str, mode: str) -> str:
    try:
        open(path, mode).close()
    except OSError:
        return "refused"
    return "opened"


def run(event: Event) -> Verdict:
    with open("data/sub/../link", "rb") as file:
        file.seek(1)
        line = file.read().decode()
    with open("data/large", "rb") as file:
        total = len(file.read())
    before = time.time()
    time.sleep(86400)
    report = [
        line,
        "".join(f"{name}," for name in os.listdir("data")),
        os.stat("data/large").st_size,
        total,
        attempt("data/out", "rb"),
        attempt("data/../secret", "rb"),
        attempt("data/new", "wb"),
        os.environ.get("TENTERHOOK_SEEN"),
        "leaked" if "PATH" in os.environ else "hidden",
        int(time.time() - before),
    ]
    return Verdict.modify(" ".join(map(str, report)).encode())

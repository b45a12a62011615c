from tenterhook import Event, Verdict, context


def run(event: Event) -> Verdict:
    forbidden = context.config("forbidden") or "DROP TABLE"
    if forbidden.encode() in event.payload:
        return Verdict.abort(f"{forbidden} is not allowed")
    return Verdict.proceed()

#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use tenterhook::{Event, Verdict, context};

fn run(event: Event) -> Verdict {
    let forbidden = context::config("forbidden").unwrap_or("DROP TABLE".into());
    if String::from_utf8_lossy(&event.payload).contains(&forbidden) {
        return Verdict::Abort(format!("{forbidden} is not allowed"));
    }
    Verdict::Proceed
}

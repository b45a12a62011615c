//! Rewrites JSON in one form: keys sorted and each given once, no spaces, and no needless escapes. Placed first in a
//! chain, it makes the hooks after it and the application read the same value.
#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use serde_json::Value;
use tenterhook::{Event, Verdict, context};

fn run(event: Event) -> Verdict {
    let json = event.payload.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&event.payload);
    match serde_json::from_slice::<Value>(json).map(|value| value.to_string().into_bytes()) {
        Ok(normal) if normal == event.payload => Verdict::Proceed,
        Ok(normal) => Verdict::Modify(normal),
        Err(_) if context::config("invalid").as_deref() == Some("proceed") => Verdict::Proceed,
        Err(error) => Verdict::Abort(format!("the payload is not JSON: {error}")),
    }
}

#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use tenterhook::{Event, Level, Outcome, context, sink};

fn observe(event: Event, outcome: Outcome) {
    if outcome == Outcome::Aborted {
        context::log(Level::Warn, &format!("{} was refused", event.target));
    }
    let row = format!(r#"{{"point":"{}","bytes":{}}}"#, event.point, event.payload.len());
    sink::write("rows", row.as_bytes());
}

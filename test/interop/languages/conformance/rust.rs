#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use tenterhook::{Event, Level, Verdict, app, context, effects, sink, state};

static COUNT: AtomicU32 = AtomicU32::new(0);

fn init() -> Result<(), String> {
    COUNT.store(100, Relaxed);
    context::config("refuse").map_or(Ok(()), |_| Err("Refused".into()))
}

fn shutdown() {
    context::log(Level::Info, "goodbye");
}

fn shown(value: Option<impl Into<Vec<u8>>>) -> Verdict {
    Verdict::Modify(value.map_or("none".into(), Into::into))
}

fn run(event: Event) -> Verdict {
    let mut parts = event.payload.splitn(2, |&byte| byte == b' ');
    let (word, rest) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let text = || String::from_utf8_lossy(rest);
    match word {
        b"" => return shown(Some("empty")),
        b"modify" => return Verdict::Modify(rest.into()),
        b"halt" => return Verdict::Halt,
        b"skip" => return Verdict::Skip(rest.into()),
        b"abort" => return Verdict::Abort(text().into()),
        b"event" => return shown(Some(format!("{} {} {}", event.point, event.target, event.tick))),
        b"config" => return shown(context::config(&text())),
        b"metadata" => return shown(context::metadata(&text())),
        b"principal" => return shown(context::principal()),
        b"depth" => return shown(Some(context::depth().to_string())),
        b"fuel" => return shown(Some(context::fuel_consumed().to_string())),
        b"count" => return shown(Some((COUNT.fetch_add(1, Relaxed) + 1).to_string())),
        b"get" => return shown(state::get("key")),
        b"app" => return app::call("reverse", rest).map_or_else(Verdict::Abort, Verdict::Modify),
        b"set" => state::set("key", rest),
        b"delete" => state::delete("key"),
        b"annotate" => effects::annotate("note", &text()),
        b"emit" => effects::emit("bus.pre_broadcast", &event.target, rest),
        b"sink" => sink::write("rows", rest),
        b"log" => context::log(Level::Warn, &text()),
        b"print" => println!("{}", text()),
        b"panic" => panic!("panic"),
        b"spin" => loop {},
        _ => {}
    }
    Verdict::Proceed
}

//! The host's interfaces, and the exports that call the functions of src/lib.rs. wit/ says what each function does.
#![allow(unused_imports, reason = "a module uses only some of the host's interfaces")]

wit_bindgen::generate!({ path: "bindings/wit", world: "plugin", generate_all });

use self::exports::tenterhook::plugin as exported;
pub use self::tenterhook::plugin::{context::Level, *};

struct Plugin;
export!(Plugin with_types_in self);

// if hook
pub use exported::hook::{Event, Verdict};

impl exported::hook::Guest for Plugin {
    fn run(event: Event) -> Verdict {
        crate::run(event)
    }
}
// end

// if observer
pub use exported::observer::{Event, Outcome};

impl exported::observer::Guest for Plugin {
    fn observe(event: Event, outcome: Outcome) {
        crate::observe(event, outcome)
    }
}
// end

// if tool
pub use exported::tool::Descriptor;

impl exported::tool::Guest for Plugin {
    fn describe() -> Vec<Descriptor> {
        crate::describe()
    }

    fn call(name: String, input: Vec<u8>) -> Result<Vec<u8>, String> {
        crate::call(&name, &input)
    }
}
// end

// if probe
impl exported::probe::Guest for Plugin {
    fn score(tag: String, sample: Vec<u8>) -> u8 {
        crate::score(&tag, &sample)
    }
}
// end

// if lifecycle
impl exported::lifecycle::Guest for Plugin {
    fn init() -> Result<(), String> {
        crate::init()
    }

    fn shutdown() {
        crate::shutdown()
    }
}
// end

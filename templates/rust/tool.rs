#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use tenterhook::Descriptor;

fn describe() -> Vec<Descriptor> {
    vec![Descriptor {
        name: "greet".into(),
        description: "Greets a name.".into(),
        input_schema: String::new(),
    }]
}

fn call(name: &str, input: &[u8]) -> Result<Vec<u8>, String> {
    if input.is_empty() {
        return Err(format!("give a name to {name}"));
    }
    Ok(format!("Hello, {}!", String::from_utf8_lossy(input)).into())
}

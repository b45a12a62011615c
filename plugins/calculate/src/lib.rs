//! A tool that does arithmetic, for an agent that would otherwise guess or start a shell.
mod expression;
#[path = "../bindings/tenterhook.rs"]
mod tenterhook;

use serde_json::Value;
use tenterhook::Descriptor;

const SCHEMA: &str = r#"{"type":"object","properties":{"expression":{"type":"string"}},"required":["expression"]}"#;

fn describe() -> Vec<Descriptor> {
    vec![Descriptor {
        name: "calculate".into(),
        description: "Evaluates arithmetic: + - * / % ^, brackets, pi, e, sqrt, abs, ln, log, exp, sin, cos, tan, \
                      round, floor and ceil."
            .into(),
        input_schema: SCHEMA.into(),
    }]
}

fn call(_name: &str, input: &[u8]) -> Result<Vec<u8>, String> {
    let input: Value = serde_json::from_slice(input).unwrap_or_default();
    let text = input["expression"].as_str().ok_or(r#"give JSON such as {"expression":"2 + 2"}"#)?;
    Ok(format!(r#"{{"result":{}}}"#, expression::evaluate(text)?).into())
}

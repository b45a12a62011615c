//! Evaluates an expression as it reads it, by the binding power of each operator.

const DEEPEST: u32 = 64;
/// A sign binds tighter than `*` and looser than `^`, so that `-2^2` is -4.
const SIGN: u8 = 3;

struct Reader<'a> {
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start();
        self.rest.chars().next()
    }

    fn take(&mut self, wanted: char) -> bool {
        let found = self.peek() == Some(wanted);
        if found {
            self.rest = &self.rest[1..];
        }
        found
    }

    fn take_while(&mut self, mut belongs: impl FnMut(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !belongs(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn unexpected(&mut self) -> String {
        self.peek().map_or("the expression ends too soon".into(), |c| format!("did not expect \"{c}\""))
    }

    fn number(&mut self) -> Result<f64, String> {
        let mut after_e = false;
        let text = self.take_while(|c| {
            let signed = after_e && matches!(c, '+' | '-');
            after_e = matches!(c, 'e' | 'E');
            c.is_ascii_digit() || c == '.' || after_e || signed
        });
        text.parse().map_err(|_| format!("\"{text}\" is not a number"))
    }

    fn bracketed(&mut self, depth: u32) -> Result<f64, String> {
        if !self.take('(') {
            return Err(self.unexpected());
        }
        let value = self.expression(0, depth)?;
        if self.take(')') { Ok(value) } else { Err(self.unexpected()) }
    }

    fn named(&mut self, depth: u32) -> Result<f64, String> {
        let function = match self.take_while(|c| c.is_ascii_alphanumeric()) {
            "pi" => return Ok(std::f64::consts::PI),
            "e" => return Ok(std::f64::consts::E),
            "sqrt" => f64::sqrt,
            "abs" => f64::abs,
            "ln" => f64::ln,
            "log" => f64::log10,
            "exp" => f64::exp,
            "sin" => f64::sin,
            "cos" => f64::cos,
            "tan" => f64::tan,
            "round" => f64::round,
            "floor" => f64::floor,
            "ceil" => f64::ceil,
            name => return Err(format!("\"{name}\" is not a known name")),
        };
        self.bracketed(depth).map(function)
    }

    fn operand(&mut self, depth: u32) -> Result<f64, String> {
        match self.peek() {
            Some('0'..='9' | '.') => self.number(),
            Some('a'..='z' | 'A'..='Z') => self.named(depth),
            _ if self.take('-') => Ok(-self.expression(SIGN, depth)?),
            _ if self.take('+') => self.expression(SIGN, depth),
            _ => self.bracketed(depth),
        }
    }

    /// Reads as far as the operators bind at least as tightly as `weakest`.
    fn expression(&mut self, weakest: u8, depth: u32) -> Result<f64, String> {
        if depth == DEEPEST {
            return Err(format!("the expression is nested more than {DEEPEST} deep"));
        }
        let mut value = self.operand(depth + 1)?;
        loop {
            let (left, right, apply): (u8, u8, fn(f64, f64) -> f64) = match self.peek() {
                Some('+') => (1, 2, |a, b| a + b),
                Some('-') => (1, 2, |a, b| a - b),
                Some('*') => (2, 3, |a, b| a * b),
                Some('/') => (2, 3, |a, b| a / b),
                Some('%') => (2, 3, |a, b| a % b),
                Some('^') => (4, 4, f64::powf),
                _ => return Ok(value),
            };
            if left < weakest {
                return Ok(value);
            }
            self.rest = &self.rest[1..];
            value = apply(value, self.expression(right, depth + 1)?);
        }
    }
}

pub fn evaluate(text: &str) -> Result<f64, String> {
    let mut reader = Reader { rest: text };
    let value = reader.expression(0, 0)?;
    if reader.peek().is_some() {
        return Err(reader.unexpected());
    }
    if value.is_finite() { Ok(value) } else { Err("the result is not a finite number".into()) }
}

//! Runs `calc` cells: arithmetic with units, one expression to a line.

use linkhost_sdk::facet::Contribution;
use linkhost_sdk::{BoxError, Context, Validate, extension};
use notebook_api::{Failure, Kernel, MENU, Value, menu_item};
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, PoisonError};

/// The kernel. Its variables last as long as it does, which is as long as a `calc` cell is open.
#[extension(
    id = "notebook.calc",
    name = "Calculator",
    description = "Runs `calc` cells: arithmetic with units and variables",
    capabilities(Kernel),
    binds = "cell.calc",
    command(id = "notebook.calc.evaluate", title = "Evaluate an expression", run = Self::evaluate),
    contributes = menu,
    settings = Settings,
    constructor = Self::new,
)]
#[derive(Debug)]
pub struct Calc {
    variables: Mutex<fend_core::Context>,
    cx: Context,
}

#[derive(Serialize, Deserialize)]
struct Settings {
    /// The most decimal places to show.
    precision: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { precision: 10 }
    }
}

impl Validate for Settings {
    fn validate(&self) -> Result<(), BoxError> {
        if self.precision > 1000 { Err("`precision` must be at most 1000".into()) } else { Ok(()) }
    }
}

fn menu() -> Contribution {
    MENU.under("tools").add([menu_item(
        "evaluate",
        "Evaluate an expression",
        Some("notebook.calc.evaluate"),
    )])
}

impl Calc {
    fn new(cx: &Context) -> Self {
        Self { variables: Mutex::default(), cx: cx.clone() }
    }

    async fn evaluate(&self, _: &Context, expression: Option<String>) -> Result<String, BoxError> {
        let Some(expression) = expression else {
            return Ok("Give an expression, like \"3 miles to km\".".to_owned());
        };
        Ok(self.line(&expression)?)
    }

    fn line(&self, line: &str) -> Result<String, Failure> {
        let mut variables = self.variables.lock().unwrap_or_else(PoisonError::into_inner);
        let result = fend_core::evaluate(line, &mut variables)
            .map_err(|error| Failure(format!("{line}: {error}")))?;
        let result = result.get_main_result();
        let sets_own_precision = line.split_whitespace().any(|word| matches!(word, "dp" | "sf"));
        if sets_own_precision || !result.contains('.') {
            return Ok(result.to_owned());
        }
        let rounding = format!("_ to {} dp", self.cx.settings::<Settings>()?.precision);
        let rounded = fend_core::evaluate(&rounding, &mut variables.clone());
        Ok(rounded.as_ref().map_or(result, |rounded| rounded.get_main_result()).to_owned())
    }
}

impl Kernel for Calc {
    fn run(&self, code: &str) -> Result<Value, Failure> {
        let mut results =
            code.lines().map(|line| self.line(line)).collect::<Result<Vec<_>, _>>()?;
        results.retain(|result| !result.is_empty() && result != "()");
        Ok(Value::Text(results.join("\n")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use linkhost_registry::{block_on, testing::TestHost};

    #[test]
    fn results_are_rounded_but_variables_are_not() -> Result<(), BoxError> {
        let host = block_on(
            TestHost::of::<Calc>().configure("notebook.calc", Settings { precision: 2 }).start(),
        )?;
        let _running = block_on(host.hold("notebook.calc"))?;
        let result = host.first::<dyn Kernel>().unwrap().run("x = 1/3\n\n3 x\npi to 4 dp");
        assert_eq!(result, Ok(Value::Text("approx. 0.33\n1\napprox. 3.1416".to_owned())));
        Ok(())
    }
}

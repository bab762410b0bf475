//! Runs `calc` cells: arithmetic with units, one expression to a line.

mod budget;
mod rounding;

use linkhost::facet::Contribution;
use linkhost::{BoxError, Context, Validate, extension};
use notebook_api::{Failure, Kernel, MENU, Value, menu_item};
use rounding::Digits;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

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
    precision: usize,
    /// How long a line may take.
    seconds: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self { precision: 10, seconds: 10 }
    }
}

impl Validate for Settings {
    fn validate(&self) -> Result<(), BoxError> {
        match self {
            Self { precision: 1001.., .. } => Err("`precision` must be at most 1000".into()),
            Self { seconds: 0, .. } => Err("`seconds` must be at least 1".into()),
            _ => Ok(()),
        }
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
        let settings = self.cx.settings::<Settings>()?;
        budget::with_room_for(line, || {
            let mut variables = self.variables.lock().unwrap_or_else(PoisonError::into_inner);
            let result = calculate(line, &mut variables, &settings)?;
            Ok(rounded(&result, variables.clone(), &settings).unwrap_or(result))
        })
        .map_err(|error| Failure(format!("{line}: {error}")))
    }
}

/// The last result, to the digits that it asks for or else to `precision`. `None` if it needs no change.
fn rounded(result: &str, mut variables: fend_core::Context, settings: &Settings) -> Option<String> {
    // fend tells a number's base and format only here: `… (base 10, 2 sf, simplifiable)`.
    let details = calculate("@debug _", &mut variables, settings).ok()?;
    let mut details = details.strip_suffix("simplifiable)")?.rsplit(", ").skip(1);
    let (format, is_decimal) = (details.next()?, details.next()?.ends_with("(base 10"));
    let digits = match format.split_once(' ') {
        _ if result.is_empty() => return None,
        Some((count, "sf")) => Digits::Significant(count.parse().ok()?),
        _ if !result.contains('.') => return None,
        Some((count, "dp")) => Digits::Decimal(count.parse().ok()?),
        _ => Digits::Decimal(settings.precision),
    };
    // Other bases are only cut off.
    let cut = calculate(&digits.conversion(is_decimal.into()), &mut variables, settings).ok()?;
    Some(if is_decimal { rounding::round(&cut, digits) } else { cut })
}

fn calculate(
    line: &str,
    variables: &mut fend_core::Context,
    settings: &Settings,
) -> Result<String, String> {
    let budget = budget::Budget::new(Duration::from_secs(settings.seconds.into()));
    match fend_core::evaluate_with_interrupt(line, variables, &budget) {
        Ok(result) => Ok(result.get_main_result().to_owned()),
        Err(error) if error == "interrupted" => Err(budget.excess()),
        Err(error) => Err(error),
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
    use linkhost::Provider;
    use linkhost::{block_on, testing::TestHost};

    /// The kernel, and what keeps it running.
    fn start(settings: Settings) -> Result<(impl Sized, Provider<dyn Kernel>), BoxError> {
        let host = block_on(TestHost::of::<Calc>().configure("notebook.calc", settings).start())?;
        let hold = block_on(host.hold("notebook.calc"))?;
        let calc = host.first().unwrap();
        Ok(((hold, host), calc))
    }

    #[test]
    fn results_are_rounded_but_variables_are_not() -> Result<(), BoxError> {
        let (_running, calc) = start(Settings { precision: 2, seconds: u32::MAX })?;
        for (code, shown) in [
            ("x = 1/3\n\n3 x", "approx. 0.33\n1"),
            ("pi to 4 dp\npi to 15dp", "approx. 3.1416\napprox. 3.141592653589793"),
            ("1.006\n1.106 km\n9.996", "approx. 1.01\napprox. 1.11 km\napprox. 10"),
            ("-0.006\n-0.004\n6.674e-11", "approx. -0.01\napprox. 0\napprox. 0"),
            ("1.25\n0.333 + 0.667i", "1.25\napprox. 0.33 + 0.67i"),
            ("2/3 to 2 sf\n0.0667 to 2 sf", "approx. 0.67\napprox. 0.067"),
            ("1999 to 2 sf\n99.6 to 2 sf\n1900 to 2 sf", "approx. 2000\napprox. 100\n1900"),
            ("0.999 to octal\n0.999 to hex", "approx. 0.77\napprox. 0.ff"),
            ("pi to 4 dp # four places\nn = 3\n(pi to n dp)", "approx. 3.1416\n3\napprox. 3.142"),
        ] {
            assert_eq!(calc.run(code), Ok(Value::Text(shown.to_owned())));
        }
        Ok(())
    }

    #[test]
    fn a_line_of_any_depth_gives_a_result_or_an_error() -> Result<(), BoxError> {
        let (_running, calc) = start(Settings { seconds: u32::MAX, ..Settings::default() })?;
        assert_eq!(calc.run(&["1"; 1000].join("+")), Ok(Value::Text("1000".to_owned())));
        let nested = |depth| calc.run(&format!("{}1", "(".repeat(depth)));
        assert_eq!(nested(12), Ok(Value::Text("1".to_owned())));
        assert!(nested(13).unwrap_err().0.contains("nest more than"));
        assert!(nested(3000).unwrap_err().0.contains("longer than"));
        // fend opens a parenthesis for each of these. That may be too deep, but must not overflow.
        drop(calc.run(&")".repeat(2000)));
        assert!(calc.run("f = x: f x\nf 1").unwrap_err().0.contains("recurses too deep"));
        Ok(())
    }

    #[test]
    fn a_line_that_would_take_years_is_stopped() -> Result<(), BoxError> {
        let (_running, calc) = start(Settings { seconds: 1, ..Settings::default() })?;
        assert_eq!(calc.run("999999999!").unwrap_err().0, "999999999!: it takes longer than 1s");
        Ok(())
    }
}

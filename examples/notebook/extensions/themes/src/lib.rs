//! A light and a dark theme.

use linkhost::facet::Contribution;
use linkhost::{BoxError, Context, Precedence, extension};
use notebook_api::{Failure, MENU, THEME, Theme, menu_item};

macro_rules! css {
    ($ink:literal on $paper:literal, code on $shade:literal) => {
        concat!(
            "body { font-family: sans-serif; line-height: 1.5; color: ", $ink, "; background: ", $paper, " }\n",
            "pre { padding: .6em 1em; overflow-x: auto; background: ", $shade, " }\n",
            "pre:has(.language-output) { background: none; border-left: 3px solid seagreen }\n",
            "pre:has(.language-error) { background: none; border-left: 3px solid crimson }\n",
            "table { border-collapse: collapse } td, th { padding: .2em .8em; border: 1px solid gray }\n",
        )
    };
}

/// Dark on light. It is the theme unless someone chooses another.
#[extension(
    id = "notebook.themes.light",
    name = "Light theme",
    capabilities(Theme),
    command(id = "notebook.themes.list", title = "List the themes", run = Self::list),
    start = "always",
    contributes = contributions,
)]
#[derive(Debug, Default)]
pub struct Light;

fn contributions() -> [Contribution; 2] {
    [
        THEME.of("light".to_owned()).with_precedence(Precedence::Lowest),
        MENU.under("view").add([menu_item(
            "themes",
            "List the themes",
            Some("notebook.themes.list"),
        )]),
    ]
}

impl Light {
    async fn list(&self, cx: &Context) -> Result<String, BoxError> {
        let names = cx.all::<dyn Theme>().map(|theme| theme.name());
        Ok(names.collect::<Result<Vec<_>, _>>()?.join("\n"))
    }
}

impl Theme for Light {
    fn name(&self) -> Result<String, Failure> {
        Ok("light".to_owned())
    }

    fn css(&self) -> Result<String, Failure> {
        Ok(css!("#222" on "#fff", code on "#f3f3f3").to_owned())
    }
}

/// Light on dark.
#[extension(id = "notebook.themes.dark", name = "Dark theme", capabilities(Theme))]
#[derive(Debug, Default)]
pub struct Dark;

impl Theme for Dark {
    fn name(&self) -> Result<String, Failure> {
        Ok("dark".to_owned())
    }

    fn css(&self) -> Result<String, Failure> {
        Ok(css!("#ddd" on "#1b1d21", code on "#2a2d33").to_owned())
    }
}

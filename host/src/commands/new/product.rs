//! `mshp new product`: a program that reads cards and prints, with its link book and a check.

use std::path::PathBuf;

use mshp_model::{ComponentId, Id, Sublibrary};
use mshp_service::Result;

use crate::terminal;

const SOURCE: &str = include_str!("main.asm");
/// What the source calls itself.
const SECTION: &str = "NEWMAIN ";

/// Writes a small product that works, to build on
#[derive(clap::Args)]
#[command(after_help = "Examples:
  mshp new product INVA10 && mshp apply INVA10")]
pub struct Args {
    /// A product code and a level, of three characters each
    #[arg(default_value = "NEWA10", value_parser = Id::product)]
    id: Id,
    /// Its component [default: 5799-CODE-01-LEVEL]
    #[arg(long)]
    component: Option<ComponentId>,
    /// Its sublibrary [default: PRD2.CODE]
    #[arg(long)]
    sublibrary: Option<Sublibrary>,
    /// The folder to create [default: ID]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let id = &self.id;
        let (code, level) = id.as_str().split_at(3);
        let component = match self
            .component
            .map_or_else(|| format!("5799-{code}-01").parse(), Ok)?
        {
            open if open.level().is_none() => open.at_level(level)?,
            component => component,
        };
        let sublibrary = self
            .sublibrary
            .map_or_else(|| format!("PRD2.{code}").parse(), Ok)?;
        // A symbol cannot begin with a digit.
        let letter = if code.starts_with(|first: char| first.is_ascii_digit()) {
            "P"
        } else {
            ""
        };
        let [main, book] = ["MAIN", "LNK"].map(|rest| format!("{letter}{code}{rest}"));
        let manifest = format!(
            r#"format = 1
product = "{id}"
comment = "Greets each name on a card"
sublibrary = "{sublibrary}"

[[component]]
id = "{component}"
assemble = ["{main}"]
link = ["{book}"]

[[check]]
name = "greeting"
phase = "{main}"
sysipt = "checks/greeting.in"
syslst = "checks/greeting.out"
"#
        );
        let files = [
            ("product.toml".into(), manifest),
            (
                format!("members/{main}.A"),
                SOURCE.replace(SECTION, &format!("{main:8}")),
            ),
            (
                format!("members/{book}.OBJ"),
                format!(" PHASE {main},*\n INCLUDE {main}\n"),
            ),
            ("checks/greeting.in".into(), "WORLD\nVSE\n".into()),
            (
                "checks/greeting.out".into(),
                "HELLO, WORLD\nHELLO, VSE\n".into(),
            ),
        ];
        let folder = super::create(
            self.output,
            id,
            &files.map(|(name, text)| (name, text.into())).into(),
        )?;
        terminal::announce(format!(
            "Created {0}, with the program {main} and a check. `mshp apply {0}` installs it.\n",
            folder.display()
        ));
        Ok(())
    }
}

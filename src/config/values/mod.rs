//! The types a key can have: how each is read from TOML, and how the schema describes it.

mod keywords;
mod lists;
mod patterns;
mod scalars;
mod value;
mod variables;

pub use keywords::Kind;
pub use lists::{Arguments, Labels, Many, Shell, Steps};
pub use scalars::{Name, Period, Script, Switch, Text, Whole};
pub use value::{At, Node, Value, normalize};
pub use variables::{EnvFile, Variables, environment};

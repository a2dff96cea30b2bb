//! A name in `depends`, `after` or `conflicts`.

use std::path::PathBuf;

use super::diagnostic::Span;

#[derive(Clone, Copy, PartialEq)]
pub enum Relation {
    Depends,
    After,
    Conflicts,
}

pub struct Reference {
    pub relation: Relation,
    pub name: String,
    /// `None` when a preset made it: then it names a preset, which may be absent.
    pub span: Option<Span>,
    /// Where detection made it: the programs that are the reason.
    pub runtimes: Vec<PathBuf>,
}

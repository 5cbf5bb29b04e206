//! Whole results in the command line's formats, for the library's users.

use crate::base::with_deep_stack;
use crate::check::Check;
use crate::finder::Support;
use crate::lpa::Analysis;
use crate::output::{Subject, html, json};
use crate::suggest::Suggestions;

/// A result that `--format json` prints.
///
/// ```
/// use razor::{CheckOptions, ProtocolFile, Solver, Source, ToHtml, ToJson, check};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/mends/doorsep.scm")?)?;
/// let result = check(&protocol, &[], &Solver::embedded(), &CheckOptions::default())?;
///
/// assert!(result.to_json().contains(r#""verdict": "violated""#));
/// assert!(result.to_html("DoorSEP").contains("<svg"));
/// # Ok::<(), razor::Error>(())
/// ```
pub trait ToJson {
    /// The same document that the command prints.
    fn to_json(&self) -> String;
}

/// A result that `--format html` prints.
pub trait ToHtml {
    /// The same page that the command prints. It needs no other file.
    fn to_html(&self, title: &str) -> String;
}

impl ToJson for Check {
    fn to_json(&self) -> String {
        with_deep_stack(|| json::check(self))
    }
}

impl ToHtml for Check {
    fn to_html(&self, title: &str) -> String {
        with_deep_stack(|| html::check(title, self))
    }
}

impl ToJson for [Analysis] {
    fn to_json(&self) -> String {
        with_deep_stack(|| json::problems(self, subject_of(self)))
    }
}

impl ToHtml for [Analysis] {
    fn to_html(&self, title: &str) -> String {
        with_deep_stack(|| html::problems(title, self, subject_of(self)))
    }
}

fn subject_of(analyses: &[Analysis]) -> Subject {
    if analyses.iter().any(|analysis| analysis.lists_executions) {
        Subject::Executions
    } else {
        Subject::JointModels
    }
}

/// With no model, it lacks the theory's signature.
impl ToJson for Support {
    fn to_json(&self) -> String {
        json::models(self.solutions.first().map(|solution| &*solution.model.signature), self)
    }
}

impl ToHtml for Support {
    fn to_html(&self, title: &str) -> String {
        html::models(title, self, Subject::Models)
    }
}

impl ToJson for Suggestions {
    fn to_json(&self) -> String {
        json::suggestions(self)
    }
}

//! The frame of a page, and the parts that pages of theories and of protocols share.

use super::markup::{Markup, each, tag};
use crate::logic::Origin;
use crate::output::why::explanation::Why;
use crate::output::wording::promise::Promise;

const HEAD: &str = "<meta charset=\"utf-8\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">
<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">
";

/// How a result should strike the reader. The words say the same, so colour is never the only sign.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Tone {
    /// A finished search is not good news in itself: it may have found an attack.
    Neutral,
    Good,
    Open,
    Bad,
}

impl Tone {
    pub fn of_claim(claim: &Promise) -> Tone {
        if claim.is_total() { Tone::Neutral } else { Tone::Open }
    }

    pub fn banner(self, content: impl Into<Markup>) -> Markup {
        tag(&format!("div class=\"banner {}\"", self.class()), content)
    }

    pub fn badge(self, text: &str) -> Markup {
        tag(&format!("span class=\"badge {}\"", self.class()), text)
    }

    fn class(self) -> &'static str {
        ["neutral", "good", "open", "bad"][self as usize]
    }
}

pub(super) fn page(title: &str, body: Markup) -> String {
    let style = tag("style", Markup::verbatim(include_str!("style.css")));
    let head = tag("head", [Markup::verbatim(HEAD), tag("title", format!("Razor: {title}")), style]);
    let footer = tag("footer", concat!("Razor ", env!("CARGO_PKG_VERSION")));
    format!(
        "<!DOCTYPE html>\n{}",
        tag("html lang=\"en\"", [head, tag("body", [tag("h1", title), body, footer])])
    )
}

pub(super) fn table<H: Into<Markup>, C: Into<Markup>, R: IntoIterator<Item = C>>(
    headings: impl IntoIterator<Item = H>,
    rows: impl IntoIterator<Item = R>,
) -> Markup {
    tag("table", [tag("tr", each("th", headings)), each("tr", rows.into_iter().map(|row| each("td", row)))])
}

/// A part that the reader opens.
pub(super) fn folded(summary: &str, content: Markup) -> Markup {
    tag("details", [tag("summary", summary), content])
}

/// A picture with notes beside it or, if it is wide, below it.
pub(super) fn illustrated(picture: Markup, notes: Markup) -> Markup {
    tag("div class=\"illustrated\"", [picture, tag("aside", notes)])
}

pub(super) fn explanations(whys: &[Why]) -> Markup {
    if whys.is_empty() {
        return Markup::default();
    }
    let rows = Why::grouped(whys).into_iter().map(|(facts, cause)| [each("code", facts), cause.into()]);
    folded("Why each fact holds", table(["Facts", "Reason"], rows))
}

pub(super) fn conflict(origins: &[Origin]) -> Markup {
    if origins.is_empty() {
        return Markup::default();
    }
    tag("article", [tag("h3", "In conflict"), tag("ul", each("li", origins.iter().map(Origin::to_string)))])
}

//! Markup as a type of its own, so that a user's text can enter a page only by being escaped.

use crate::output::printable;
use std::fmt;

#[derive(Clone, Default)]
pub(super) struct Markup(String);

impl Markup {
    /// Text that is part of Razor.
    pub fn verbatim(text: &'static str) -> Markup {
        Markup(text.into())
    }

    pub fn push(&mut self, more: impl Into<Markup>) {
        self.0 += &more.into().0;
    }
}

impl From<&str> for Markup {
    fn from(text: &str) -> Markup {
        Markup(html_escape::encode_double_quoted_attribute(&printable(text)).into_owned())
    }
}

impl From<String> for Markup {
    fn from(text: String) -> Markup {
        text.as_str().into()
    }
}

impl<const N: usize> From<[Markup; N]> for Markup {
    fn from(parts: [Markup; N]) -> Markup {
        parts.into_iter().collect()
    }
}

impl FromIterator<Markup> for Markup {
    fn from_iter<I: IntoIterator<Item = Markup>>(parts: I) -> Markup {
        Markup(parts.into_iter().map(|part| part.0).collect())
    }
}

impl fmt::Display for Markup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// `opening` is an element's name with its attributes, which never hold a user's text.
pub(super) fn tag(opening: &str, content: impl Into<Markup>) -> Markup {
    const INLINE: [&str; 6] = ["a", "code", "span", "td", "th", "title"];
    let name = opening.split(' ').next().unwrap_or_default();
    let end = if INLINE.contains(&name) { "" } else { "\n" };
    Markup(format!("<{opening}>{}</{name}>{end}", content.into()))
}

/// One element for each item.
pub(super) fn each<T: Into<Markup>>(opening: &str, items: impl IntoIterator<Item = T>) -> Markup {
    items.into_iter().map(|item| tag(opening, item)).collect()
}

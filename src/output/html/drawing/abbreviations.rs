//! Short names for the parts of long terms. A part has one name throughout a picture, so that a reader can
//! follow a ticket from hand to hand.

use crate::output::words::width;
use crate::sexpr::Doc;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(in crate::output::html) struct Abbreviations {
    /// The text of each part that gets a name.
    chosen: FxHashSet<String>,
    numbers: FxHashMap<String, usize>,
    /// Each name that was used, with its meaning, in order of first use.
    pub legend: Vec<(String, String)>,
}

impl Abbreviations {
    /// Chooses parts to name, inner ones first, until the term fits a width. Returns its width then.
    fn fit(&mut self, term: &Doc, limit: usize) -> usize {
        const NAME_WIDTH: usize = 3;
        let Doc::List(parts) = term else { return width(&term.to_string()) };
        if self.chosen.contains(&term.to_string()) {
            return NAME_WIDTH;
        }
        let mut widths: Vec<_> = parts.iter().map(|part| (self.fit(part, limit), part)).collect();
        let mut total = widths.iter().map(|(width, _)| width + 1).sum::<usize>() + 1;
        widths.sort_by_key(|&(width, _)| std::cmp::Reverse(width));
        // Keys such as `(pubk a)` read better than any name.
        let is_compound = |part: &Doc| matches!(part, Doc::List(items) if !is_key(items));
        for (width, part) in
            widths.into_iter().filter(|&(width, part)| width > NAME_WIDTH && is_compound(part))
        {
            if total > limit {
                self.chosen.insert(part.to_string());
                total -= width - NAME_WIDTH;
            }
        }
        total
    }

    /// Like [`Self::fit`], but names the whole term if nothing less will do.
    pub fn force(&mut self, term: &Doc, limit: usize) {
        if self.fit(term, limit) > limit {
            self.chosen.insert(term.to_string());
        }
    }

    /// The term with the chosen parts replaced by their names.
    pub fn shorten(&mut self, term: &Doc) -> Doc {
        let text = term.to_string();
        if let Some(&number) = self.numbers.get(&text) {
            return Doc::atom(&self.legend[number].0);
        }
        let short = match term {
            Doc::List(parts) => Doc::list(parts.iter().map(|part| self.shorten(part))),
            atom => atom.clone(),
        };
        if !self.chosen.contains(&text) {
            return short;
        }
        let subscript = |digit: char| char::from_u32('₀' as u32 + digit.to_digit(10)?);
        let name = format!(
            "M{}",
            String::from_iter((self.legend.len() + 1).to_string().chars().filter_map(subscript))
        );
        self.numbers.insert(text, self.legend.len());
        self.legend.push((name.clone(), short.to_string()));
        Doc::Atom(name)
    }
}

/// The term in pieces that a line should not break: the largest parts that fit a width.
pub(in crate::output::html) fn pieces(term: &Doc, limit: usize) -> Vec<String> {
    let text = term.to_string();
    if width(&text) <= limit {
        return vec![text];
    }
    // A term in Scyther's notation is one atom, with a space after each comma.
    let Doc::List(parts) = term else {
        return text.split_inclusive(", ").map(|piece| piece.trim_end().into()).collect();
    };
    let room = |position: usize| limit.saturating_sub(usize::from(position + 1 == parts.len()));
    let mut pieces: Vec<_> = parts.iter().enumerate().flat_map(|(at, part)| pieces(part, room(at))).collect();
    pieces.first_mut().into_iter().for_each(|first| first.insert(0, '('));
    pieces.last_mut().into_iter().for_each(|last| last.push(')'));
    pieces
}

fn is_key(items: &[Doc]) -> bool {
    matches!(items, [Doc::Atom(head), ..] if ["pubk", "privk", "invk", "ltk", "bltk"].contains(&head.as_str()))
}

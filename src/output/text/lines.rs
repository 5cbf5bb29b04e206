//! Lines of text in columns. All text passes through here, and none leaves with a control character.

use crate::logic::Origin;
use crate::output::why::explanation::Why;
use crate::output::words::{printable, width};

const MARGIN: usize = 100;
/// A longer cell pushes the rest of its row aside, and not its whole column.
const WIDEST_COLUMN: usize = 48;

#[derive(Default)]
pub(super) struct Lines(String);

impl Lines {
    pub fn push(&mut self, indent: usize, text: &str) {
        self.0 += format!("{:indent$}{}", "", printable(text)).trim_end();
        self.0.push('\n');
    }

    pub fn blank(&mut self) {
        self.0.push('\n');
    }

    /// Rows of cells in columns, each row followed by a list that wraps at the margin.
    pub fn table<const N: usize>(&mut self, indent: usize, rows: &[([String; N], Vec<String>)]) {
        self.annotated_table(indent, rows, |_, _| {});
    }

    /// `below` may add lines under each row, which it knows by its position.
    pub fn annotated_table<const N: usize>(
        &mut self,
        indent: usize,
        rows: &[([String; N], Vec<String>)],
        mut below: impl FnMut(&mut Lines, usize),
    ) {
        let widths: [usize; N] = std::array::from_fn(|column| {
            let widths = rows.iter().map(|(cells, _)| width(&cells[column]));
            widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
        });
        for (position, (cells, items)) in rows.iter().enumerate() {
            let lead: String = cells
                .iter()
                .zip(widths)
                .map(|(cell, room)| format!("{cell}{}  ", " ".repeat(room.saturating_sub(width(cell)))))
                .collect();
            self.list(indent, &lead, items);
            below(self, position);
        }
    }

    /// Prose that wraps at the margin, between words that are in no parentheses.
    pub fn paragraph(&mut self, indent: usize, text: &str) {
        self.hanging(indent, indent + 2, text);
    }

    /// The same, with an indent of their own for the lines after the first.
    pub fn hanging(&mut self, mut indent: usize, hanging: usize, text: &str) {
        let mut line = String::new();
        let mut depth = 0;
        let words = text.split_inclusive(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ' ' && depth <= 0
        });
        for word in words {
            if !line.is_empty() && indent + width(&line) + width(word.trim_end()) > MARGIN {
                self.push(indent, &std::mem::take(&mut line));
                indent = hanging;
            }
            line += word;
        }
        self.push(indent, &line);
    }

    fn list(&mut self, indent: usize, lead: &str, items: &[String]) {
        let mut line = lead.to_string();
        for (position, item) in items.iter().enumerate() {
            if position > 0 && indent + width(&line) + width(item) >= MARGIN {
                self.push(indent, &line);
                line = " ".repeat(width(lead).min(WIDEST_COLUMN));
            }
            line += item;
            line += if position + 1 < items.len() { ", " } else { "" };
        }
        self.push(indent, &line);
    }

    pub fn explanations(&mut self, whys: &[Why]) {
        if !whys.is_empty() {
            self.push(2, "Why");
        }
        for (facts, cause) in Why::grouped(whys) {
            self.list(4, "", &facts);
            self.push(8, &cause);
        }
    }

    pub fn conflict(&mut self, origins: &[Origin]) {
        if !origins.is_empty() {
            self.push(0, "In conflict");
            origins.iter().for_each(|origin| self.push(2, &origin.to_string()));
            self.blank();
        }
    }

    pub fn finish(self) -> String {
        self.0
    }
}

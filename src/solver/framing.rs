//! Finds where an S-expression ends in a stream, looking at each byte once however the stream is cut up.

use std::ops::Range;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Enclosure {
    #[default]
    Code,
    /// A bare word outside any list, such as `sat`.
    Word,
    Comment,
    /// A string or a quoted symbol, which this byte closes.
    Quotes(u8),
}

/// The progress of a search for one expression.
#[derive(Default)]
pub(super) struct Framer {
    seen: usize,
    start: usize,
    depth: usize,
    within: Enclosure,
}

impl Framer {
    /// The first whole expression of `stream`, or `None` while more is needed.
    ///
    /// After `None`, the next call must pass the same bytes and more. After `Some`, it starts afresh.
    pub fn find(&mut self, stream: &[u8]) -> Option<Range<usize>> {
        for (at, &byte) in stream.iter().enumerate().skip(self.seen) {
            if let Some(end) = self.step(at, byte) {
                return Some(std::mem::take(self).start..end);
            }
        }
        self.seen = stream.len();
        None
    }

    fn step(&mut self, at: usize, byte: u8) -> Option<usize> {
        if self.depth == 0 && self.within == Enclosure::Code {
            self.start = at;
        }
        match (self.within, byte) {
            (Enclosure::Word, _) if byte.is_ascii_whitespace() || b"();".contains(&byte) => return Some(at),
            (Enclosure::Comment, b'\n') => self.within = Enclosure::Code,
            (Enclosure::Quotes(closer), _) if byte == closer => self.within = Enclosure::Code,
            (Enclosure::Code, b';') => self.within = Enclosure::Comment,
            (Enclosure::Code, b'(') => self.depth += 1,
            (Enclosure::Code, b')') if self.depth <= 1 => return Some(at + 1),
            (Enclosure::Code, b')') => self.depth -= 1,
            (Enclosure::Code, b'"' | b'|') if self.depth > 0 => self.within = Enclosure::Quotes(byte),
            (Enclosure::Code, _) if self.depth == 0 && !byte.is_ascii_whitespace() => {
                self.within = Enclosure::Word
            }
            _ => {}
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_cut_only_after_a_whole_expression() {
        for (stream, expected) in [
            ("sa", None),
            (" sat\n(", Some("sat")),
            ("(error \"a)", None),
            ("(error \"a\"\")\")x", Some("(error \"a\"\")\")")),
            ("; (\n((a |)|) ; )\n) x", Some("((a |)|) ; )\n)")),
            (") x", Some(")")),
        ] {
            let at_once = Framer::default().find(stream.as_bytes());
            let mut framer = Framer::default();
            let bytewise = (0..=stream.len()).find_map(|end| framer.find(&stream.as_bytes()[..end]));
            assert_eq!(at_once, bytewise);
            assert_eq!(at_once.map(|range| &stream[range]), expected);
        }
    }
}

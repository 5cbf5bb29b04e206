//! Finds where an S-expression ends in a stream, looking at each byte once however the stream is cut up.

use std::ops::Range;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Within {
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
    within: Within,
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
        if self.depth == 0 && self.within == Within::Code {
            self.start = at;
        }
        match (self.within, byte) {
            (Within::Word, _) if byte.is_ascii_whitespace() || b"();".contains(&byte) => return Some(at),
            (Within::Comment, b'\n') => self.within = Within::Code,
            (Within::Quotes(closer), _) if byte == closer => self.within = Within::Code,
            (Within::Code, b';') => self.within = Within::Comment,
            (Within::Code, b'(') => self.depth += 1,
            (Within::Code, b')') if self.depth <= 1 => return Some(at + 1),
            (Within::Code, b')') => self.depth -= 1,
            (Within::Code, b'"' | b'|') if self.depth > 0 => self.within = Within::Quotes(byte),
            (Within::Code, _) if self.depth == 0 && !byte.is_ascii_whitespace() => self.within = Within::Word,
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

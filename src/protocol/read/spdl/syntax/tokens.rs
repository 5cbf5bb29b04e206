//! Text to tokens. As in Scyther, an `include` may stand anywhere, and gives way to the tokens of its file.

use crate::base::{Error, Result, Source, Span};
use crate::protocol::read::includes::Includes;
use crate::sexpr::{is_blank, pasting_fault};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::value;
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};
use std::sync::Arc;

const MAX_TOKENS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LexemeKind {
    /// A keyword or an identifier.
    Word,
    /// Text in double quotes.
    Quoted,
    Mark(char),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Lexeme {
    pub kind: LexemeKind,
    pub span: Span,
}

impl Lexeme {
    pub fn is_word(&self, word: &str) -> bool {
        self.kind == LexemeKind::Word && self.span.text() == word
    }

    pub fn unquoted(&self) -> &str {
        self.span.text().trim_matches('"')
    }
}

fn skip_blanks(input: &str) -> &str {
    let line_comment = preceded(alt((tag::<_, _, ()>("//"), tag("#"))), take_till(|c| c == '\n'));
    let block_comment = delimited(tag("/*"), take_until("*/"), tag("*/"));
    let mut blanks = many0_count(alt((take_while1(is_blank), line_comment, block_comment)));
    blanks.parse(input).map_or(input, |(rest, _)| rest)
}

fn word(input: &str) -> IResult<&str, &str, ()> {
    take_while1(|c: char| c.is_ascii_alphanumeric() || "^-'!@".contains(c)).parse(input)
}

fn lexeme(input: &str) -> IResult<&str, LexemeKind, ()> {
    let quoted = delimited(char('"'), take_till(|c| c == '"' || c == '\n'), char('"'));
    alt((
        value(LexemeKind::Word, word),
        value(LexemeKind::Quoted, quoted),
        one_of("(){},;:=_.").map(LexemeKind::Mark),
    ))
    .parse(input)
}

/// Whether the first word after any comments is one that begins an SPDL file.
pub fn begins_like_spdl(text: &str) -> bool {
    const OPENINGS: [&str; 13] = [
        "protocol",
        "symmetric-role",
        "usertype",
        "const",
        "secret",
        "var",
        "fresh",
        "inversekeys",
        "hashfunction",
        "function",
        "macro",
        "include",
        "option",
    ];
    word(skip_blanks(text)).is_ok_and(|(_, first)| OPENINGS.contains(&first))
}

/// The last is [`LexemeKind::End`].
pub(super) fn lexemes(source: &Source, includes: &mut Includes) -> Result<Vec<Lexeme>> {
    let mut found = Vec::new();
    add_file(source, None, includes, &mut found)?;
    let end = source.text().trim_end().len();
    found.push(Lexeme { kind: LexemeKind::End, span: source.span(end, end) });
    Ok(found)
}

fn add_file(
    source: &Source,
    via: Option<Arc<Span>>,
    includes: &mut Includes,
    found: &mut Vec<Lexeme>,
) -> Result<()> {
    let text = source.text();
    let span = |start: usize, end: usize| Span { via: via.clone(), ..source.span(start, end) };
    let mut rest = skip_blanks(text);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (after, kind) = lexeme(rest).map_err(|_| stray(rest, &span(start, start + 1)))?;
        let next = Lexeme { kind, span: span(start, text.len() - after.len()) };
        rest = skip_blanks(after);
        if found.len() >= MAX_TOKENS {
            return Err(Error::at(
                &next.span,
                format!("more words and marks than the limit of {MAX_TOKENS}"),
            ));
        }
        if kind == LexemeKind::Quoted && found.pop_if(|last| last.is_word("include")).is_some() {
            let included = includes.enter(next.unquoted(), &next.span)?;
            add_file(&included, Some(Arc::new(next.span)), includes, found)?;
            includes.leave();
            rest = rest.strip_prefix(';').map_or(rest, skip_blanks);
        } else {
            found.push(next);
        }
    }
    Ok(())
}

/// Why no token begins here.
fn stray(rest: &str, place: &Span) -> Error {
    let first = rest.chars().next().unwrap_or_default();
    let word = if rest.starts_with("```") { "```" } else { &rest[..first.len_utf8()] };
    if let Some(fault) = pasting_fault(word) {
        return Error::at(place, fault);
    }
    match first {
        '"' => Error::at(place, "this string is never closed"),
        '/' if rest.starts_with("/*") => Error::at(place, "this comment is never closed"),
        _ => Error::at(place, format!("`{}` cannot stand here", first.escape_debug()))
            .with_note("a name is made of the letters A to Z, digits, `-`, `^` and `'`"),
    }
}

//! Text to S-expressions. nom reads the tokens; lists use an explicit stack, so nesting costs no call stack.

use super::{Dialect, Kind, Sexp};
use crate::base::{Error, Result, Source};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take, take_till, take_while1};
use nom::character::complete::char;
use nom::combinator::{recognize, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

impl Dialect {
    /// SMT-LIB needs more, since generated files chain thousands of `let`s.
    pub fn max_nesting(self) -> usize {
        match self {
            Dialect::Smt => 10_000,
            Dialect::Cpsa => 500,
        }
    }
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
    Str(&'a str),
}

fn is_blank(c: char) -> bool {
    // Zero-width spaces and stray byte-order marks come with pasted or concatenated text.
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}' | '\u{1a}')
}

fn skip_blanks(input: &str) -> &str {
    let comment = preceded(char::<_, ()>(';'), take_till(|c| c == '\n'));
    many0_count(alt((take_while1(is_blank), comment))).parse(input).map_or(input, |(rest, _)| rest)
}

fn token(input: &str, dialect: Dialect) -> IResult<&str, Token<'_>, ()> {
    let smt = dialect == Dialect::Smt;
    let in_word = |c: char| !(is_blank(c) || matches!(c, '(' | ')' | '"' | ';') || smt && c == '|');
    let string_body = |input| match dialect {
        Dialect::Smt => recognize(many0_count(alt((is_not("\""), tag("\"\""))))).parse(input),
        Dialect::Cpsa => {
            recognize(many0_count(alt((is_not("\"\\"), preceded(char('\\'), take(1usize)))))).parse(input)
        }
    };
    alt((
        value(Token::Open, char('(')),
        value(Token::Close, char(')')),
        take_while1(in_word).map(Token::Word),
        delimited(char('"'), string_body, char('"')).map(Token::Str),
        delimited(char('|'), take_till(|c| c == '|'), char('|')).map(Token::Quoted),
    ))
    .parse(input)
}

/// Every top-level S-expression of a tool's text, whose size its caller bounds.
pub(crate) fn read(source: &Source, dialect: Dialect) -> Result<Vec<Sexp>> {
    read_at_most(source, dialect, usize::MAX)
}

/// Every top-level S-expression of a user's file. A dense file takes forty times its size as a tree.
pub(crate) fn read_file(source: &Source, dialect: Dialect) -> Result<Vec<Sexp>> {
    const MAX_ITEMS: usize = 8_000_000;
    read_at_most(source, dialect, MAX_ITEMS)
}

fn read_at_most(source: &Source, dialect: Dialect, limit: usize) -> Result<Vec<Sexp>> {
    let text = source.text();
    let fail = |at: usize, message: &str| Error::at(&source.span(at, at + 1), message);
    let mut open: Vec<(usize, Vec<Sexp>)> = Vec::new();
    let (mut items, mut count) = (Vec::new(), 0);
    let mut rest = skip_blanks(text);
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (after, token) = token(rest, dialect).map_err(|_| {
            let what = if rest.starts_with('|') { "quoted symbol" } else { "string" };
            fail(start, &format!("this {what} is never closed"))
        })?;
        let end = text.len() - after.len();
        let span = source.span(start, end);
        rest = skip_blanks(after);
        count += usize::from(!matches!(token, Token::Close));
        if count > limit {
            return Err(fail(start, &format!("more words and lists than the limit of {limit}")));
        }
        let kind = match token {
            Token::Open if open.len() >= dialect.max_nesting() => {
                return Err(fail(start, &format!("nesting is deeper than the limit of {}", open.len())));
            }
            Token::Open => {
                open.push((start, std::mem::take(&mut items)));
                continue;
            }
            Token::Close => {
                let (first, outer) = open.pop().ok_or_else(|| fail(start, "this `)` closes nothing"))?;
                let mut list = std::mem::replace(&mut items, outer);
                list.shrink_to_fit();
                items.push(Sexp { kind: Kind::List(list), span: source.span(first, end) });
                continue;
            }
            Token::Word(word) => classify(word, dialect).map_err(|message| Error::at(&span, message))?,
            Token::Quoted(name) => Kind::Symbol(name.into()),
            Token::Str(body) => Kind::Str(unescape(body, dialect).into()),
        };
        if matches!(&kind, Kind::Symbol(name) if source.encoding_is_guessed() && !name.is_ascii()) {
            return Err(
                Error::at(&span, "this name is not in UTF-8 or UTF-16").with_note("save the file as UTF-8")
            );
        }
        items.push(Sexp { kind, span });
    }
    match open.last() {
        Some(&(start, _)) => Err(fail(start, "this `(` is never closed")),
        None => Ok(items),
    }
}

fn classify(word: &str, dialect: Dialect) -> std::result::Result<Kind, String> {
    for c in word.chars() {
        match c {
            '\u{2018}'..='\u{201f}' => return Err(format!("`{c}` is a curly quote; type a straight one")),
            '\u{2010}'..='\u{2015}' | '\u{2212}' => return Err(format!("`{c}` is a dash; type a hyphen")),
            _ if c.is_control() => {
                return Err(format!("control character U+{:04X}; is this a text file?", c as u32));
            }
            _ => {}
        }
    }
    let smt = dialect == Dialect::Smt;
    let unsigned = if smt { word } else { word.strip_prefix(['-', '+']).unwrap_or(word) };
    Ok(if unsigned.starts_with(|c: char| c.is_ascii_digit()) || smt && word.starts_with('#') {
        Kind::Number(word.into())
    } else if smt && word.starts_with(':') {
        Kind::Keyword(word.into())
    } else {
        Kind::Symbol(word.into())
    })
}

fn unescape(body: &str, dialect: Dialect) -> String {
    match dialect {
        Dialect::Smt => body.replace("\"\"", "\""),
        Dialect::Cpsa => {
            let mut chars = body.chars();
            std::iter::from_fn(|| chars.next().and_then(|c| if c == '\\' { chars.next() } else { Some(c) }))
                .collect()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sexpr::Doc;

    fn reprint(text: &str, dialect: Dialect) -> String {
        match read(&Source::new("t", text), dialect) {
            Ok(forms) => forms.iter().map(|form| Doc::of(form, dialect).to_string()).collect(),
            Err(error) => error.to_string(),
        }
    }

    #[test]
    fn each_dialect_reads_what_it_prints() {
        let smt = r#"(a |b c| "d""e" :k 12 ())"#;
        let cpsa = r#"(a|b "d\"e\\" -3)"#;
        assert_eq!(reprint(smt, Dialect::Smt), smt);
        assert_eq!(reprint(cpsa, Dialect::Cpsa), cpsa);
        assert_eq!(reprint("(a ; note\n\u{a0}b)", Dialect::Smt), "(a b)");
    }

    #[test]
    fn errors_give_line_and_column() {
        assert_eq!(reprint("(a)\n  (b (c)", Dialect::Smt), "t:2:3: this `(` is never closed");
        assert_eq!(reprint("(é))", Dialect::Cpsa), "t:1:4: this `)` closes nothing");
        assert_eq!(reprint("(a \"b", Dialect::Cpsa), "t:1:4: this string is never closed");
    }
}

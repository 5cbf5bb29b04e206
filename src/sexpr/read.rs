//! Text to S-expressions. nom reads the tokens; lists use an explicit stack, so nesting costs no call stack.

use super::indentation::{Layout, Mark, Unclosed};
use super::{Dialect, Kind, Sexp};
use crate::base::{Control, Error, Result, Source, Span};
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

pub(crate) fn is_blank(c: char) -> bool {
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
    read_at_most(source, dialect, usize::MAX, &Control::default())
}

/// Every top-level S-expression of a user's file. A dense file takes forty times its size as a tree.
pub(crate) fn read_file(source: &Source, dialect: Dialect, control: &Control) -> Result<Vec<Sexp>> {
    const MAX_ITEMS: usize = 8_000_000;
    read_at_most(source, dialect, MAX_ITEMS, control)
}

fn read_at_most(source: &Source, dialect: Dialect, limit: usize, control: &Control) -> Result<Vec<Sexp>> {
    let text = source.text();
    let fail = |at: usize, message: &str| Error::at(&source.span(at, at + 1), message);
    let mut open: Vec<(usize, Vec<Sexp>)> = Vec::new();
    let mut items = Vec::new();
    let mut count = 0;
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
        control.check_at(count)?;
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
                let (first, outer) = open.pop().ok_or_else(|| closes_nothing(&span, &items, dialect))?;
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
    let (Some(&(outermost, _)), Some(&(innermost, _))) = (open.first(), open.last()) else {
        return Ok(items);
    };
    let message = "this `(` is never closed";
    Err(match layout(&source.span(outermost, text.len()), dialect).unclosed() {
        Some(list) => fail(list.start, message).with_note(missing(source, &list)),
        None => fail(innermost, message),
    })
}

/// The tokens of a text as they are written, so without its comments and layout.
pub(crate) fn words(mut text: &str, dialect: Dialect) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let here = skip_blanks(text);
        text = token(here, dialect).ok()?.0;
        Some(&here[..here.len() - text.len()])
    })
}

fn layout(span: &Span, dialect: Dialect) -> Layout {
    let mut rest = span.text();
    let end = span.range().end;
    let tokens = std::iter::from_fn(|| {
        let here = skip_blanks(rest);
        let (after, token) = token(here, dialect).ok()?;
        let mark = match token {
            Token::Open => Mark::Open,
            Token::Close => Mark::Close,
            _ => Mark::Word,
        };
        rest = after;
        Some((mark, end - here.len(), end - after.len()))
    });
    Layout::new(span.source.text(), tokens)
}

fn line_of(source: &Source, offset: usize) -> usize {
    source.span(offset, offset).position().0
}

fn missing(source: &Source, list: &Unclosed) -> String {
    format!("by the indentation, a `)` is missing at the end of line {}", line_of(source, list.likely_end))
}

fn surplus(source: &Source, offset: usize) -> String {
    format!("by the indentation, line {} has one `)` too many", line_of(source, offset))
}

/// `before` are the top-level forms so far. The slip is in the last that starts at the margin.
fn closes_nothing(close: &Span, before: &[Sexp], dialect: Dialect) -> Error {
    let error = Error::at(close, "this `)` closes nothing");
    let source = &close.source;
    let at_margin = before.iter().rfind(|form| source.text()[..form.span.range().start].ends_with('\n'));
    let start = at_margin.map_or(0, |form| form.span.range().start);
    match layout(&source.span(start, close.range().end), dialect).surplus() {
        Some(offset) => error.with_note(surplus(source, offset)),
        None => error,
    }
}

/// A slip that balances the count, such as a `)` left out and then added at the end, shows only as some
/// later error. This names the line, if the error is in a list of `form` that should have closed earlier.
pub(crate) fn with_indentation_note(error: Error, form: &Span, dialect: Dialect) -> Error {
    let Some(place) = error.span().filter(|place| place.source.is(&form.source)) else { return error };
    let is_at_fault = |list: &Unclosed| {
        let next = form.source.text().len() - skip_blanks(&form.source.text()[list.likely_end..]).len();
        // A misspelling within the list has nothing to do with its end.
        let start = place.range().start;
        start == next || (list.start..next).contains(&start) && error.unknown_name().is_none()
    };
    match layout(form, dialect).unclosed().filter(is_at_fault) {
        Some(list) => error.with_note(missing(&form.source, &list)),
        None => error,
    }
}

/// What is wrong with a word that was pasted from a page or a terminal, or is not text.
pub(crate) fn pasting_fault(word: &str) -> Option<String> {
    if word.starts_with("```") {
        return Some("this is a Markdown fence; keep only what is inside it".into());
    }
    word.chars().find_map(|c| match c {
        '\u{1b}' => Some("this is a terminal's colour code; save the text without colours".into()),
        '\u{2018}'..='\u{201f}' => Some(format!("`{c}` is a curly quote; type a straight one")),
        '\u{2010}'..='\u{2015}' | '\u{2212}' => Some(format!("`{c}` is a dash; type a hyphen")),
        _ if c.is_control() => Some(format!("control character U+{:04X}; is this a text file?", c as u32)),
        _ => None,
    })
}

fn classify(word: &str, dialect: Dialect) -> std::result::Result<Kind, String> {
    if let Some(fault) = pasting_fault(word) {
        return Err(fault);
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

    #[test]
    fn what_comes_with_pasted_text_is_named() {
        assert!(reprint("```scheme\n(a)\n```", Dialect::Cpsa).contains("Markdown fence"));
        assert!(reprint("(\u{1b}[1ma)", Dialect::Smt).contains("colour code"));
    }

    #[test]
    fn indentation_shows_where_a_parenthesis_slipped() {
        let whole = "(a\n  (b (c 1)\n     (c 2))\n  (d\n\t(e)\n\t(f)))\n; (\n(g\n  (h))";
        for (right, slipped, place, line) in [
            ("(c 1)", "(c 1", "2:6", 2),
            ("2))", "2)", "2:3", 3),
            ("(e)", "(e", "5:2", 5),
            ("f)))", "f))", "1:1", 6),
        ] {
            let expected = format!(
                "t:{place}: this `(` is never closed\n  by the indentation, a `)` is missing at the end of line {line}"
            );
            assert_eq!(reprint(&whole.replace(right, slipped), Dialect::Cpsa), expected);
        }
        for (right, slipped, line) in [("(c 1)", "(c 1))", 2), ("2))", "2)))", 3), ("(e)", "(e))", 5)] {
            let error = reprint(&whole.replace(right, slipped), Dialect::Smt);
            assert!(error.ends_with(&format!("line {line} has one `)` too many")), "{error}");
        }
    }

    #[test]
    fn careless_indentation_is_not_taken_for_the_slip() {
        let text = "(a\n  (b\n  (c))\n  (d (e)\n  (f))\n(g)";
        assert!(reprint(text, Dialect::Cpsa).ends_with("at the end of line 4"));
    }
}

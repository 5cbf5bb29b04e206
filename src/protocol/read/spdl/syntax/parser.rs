//! Tokens to statements. A macro holds from its definition to the end of the file, whatever block it is in.

use super::tokens::{Lexeme, LexemeKind, lexemes};
use super::tree::{
    DeclarationKind, Expression, ExpressionKind, Identifier, NameDeclaration, ProtocolText, RoleStatement,
    RoleText, Statement, Transfer,
};
use crate::base::{Error, Result, Source, Span};
use crate::protocol::read::includes::Includes;
use crate::protocol::read::limits::{MAX_EXPANSION, MAX_TERM_DEPTH, MAX_TERM_SIZE};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// Well within what the reader of S-expressions takes, so that `--format cpsa` reads back.
const MAX_NESTING: usize = 200;

const OUTSIDE_ROLES: [&str; 12] = [
    "protocol",
    "role",
    "usertype",
    "const",
    "secret",
    "hashfunction",
    "inversekeys",
    "inversekeyfunctions",
    "untrusted",
    "compromised",
    "macro",
    "option",
];
const INSIDE_ROLES: [&str; 8] = ["fresh", "var", "send", "recv", "claim", "match", "not", "macro"];

pub fn parse(source: &Source, includes: &mut Includes) -> Result<Vec<Statement>> {
    let mut parser = StatementParser {
        lexemes: lexemes(source, includes)?,
        next: 0,
        macros: FxHashMap::default(),
        expanded: 0,
    };
    let mut statements = Vec::new();
    while parser.peek().kind != LexemeKind::End {
        statements.extend(parser.statement(Surroundings::File)?);
    }
    Ok(statements)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Surroundings {
    File,
    Protocol,
}

struct StatementParser {
    lexemes: Vec<Lexeme>,
    next: usize,
    macros: FxHashMap<String, Expression>,
    expanded: usize,
}

impl StatementParser {
    fn peek(&self) -> &Lexeme {
        &self.lexemes[self.next]
    }

    fn previous(&self) -> &Span {
        &self.lexemes[self.next.saturating_sub(1)].span
    }

    fn take_mark(&mut self, mark: char) -> bool {
        let is_there = self.peek().kind == LexemeKind::Mark(mark);
        self.next += usize::from(is_there);
        is_there
    }

    fn take_word(&mut self, word: &str) -> bool {
        let is_there = self.peek().is_word(word);
        self.next += usize::from(is_there);
        is_there
    }

    fn expected(&self, what: &str) -> Error {
        let Lexeme { kind, span } = self.peek();
        match kind {
            LexemeKind::End => Error::at(span, format!("expected {what}, but the file ends")),
            _ => Error::at(span, format!("expected {what}, but found `{}`", span.text())),
        }
    }

    fn expect_mark(&mut self, mark: char) -> Result<()> {
        if self.take_mark(mark) { Ok(()) } else { Err(self.expected(&format!("`{mark}`"))) }
    }

    fn expect_word(&mut self, word: &str) -> Result<()> {
        if self.take_word(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// The fault is at the end of the statement, which may be lines before the next word.
    fn end_statement(&mut self) -> Result<()> {
        if self.take_mark(';') { Ok(()) } else { Err(self.expected("`;`").placed(Some(self.previous()))) }
    }

    fn identifier(&mut self, what: &str) -> Result<Identifier> {
        if self.peek().kind != LexemeKind::Word {
            return Err(self.expected(what));
        }
        self.next += 1;
        Ok(Identifier(self.previous().clone()))
    }

    fn identifiers(&mut self, what: &str) -> Result<Vec<Identifier>> {
        let mut names = vec![self.identifier(what)?];
        while self.take_mark(',') {
            names.push(self.identifier(what)?);
        }
        Ok(names)
    }

    /// From `start` to the token that was just read, if they are in one file.
    fn since(&self, start: &Span) -> Span {
        let last = self.previous();
        let is_joined = last.source.is(&start.source) && last.end >= start.end;
        Span { end: if is_joined { last.end } else { start.end }, ..start.clone() }
    }

    /// `None` for what leaves no statement behind, such as a macro.
    fn statement(&mut self, place: Surroundings) -> Result<Option<Statement>> {
        if self.take_mark(';') {
            return Ok(None);
        }
        let keyword = self.identifier("a declaration, a protocol or a role")?;
        let statement = match (keyword.text(), place) {
            ("protocol", Surroundings::File) => return self.protocol().map(Some),
            // It matters only to kinds of compromise that Scyther's claims do not have.
            ("symmetric-role", Surroundings::File) => {
                self.expect_word("protocol")?;
                return self.protocol().map(Some);
            }
            ("role", Surroundings::Protocol) => return self.role(false).map(Some),
            ("singular", Surroundings::Protocol) => {
                self.expect_word("role")?;
                return self.role(true).map(Some);
            }
            ("protocol", Surroundings::Protocol) => {
                return Err(keyword
                    .error("a protocol cannot stand in another")
                    .with_note("is a `}` missing?"));
            }
            ("role", Surroundings::File) => {
                let error = keyword.error("a role must stand in a protocol");
                return Err(error.with_note("is there one `}` too many before it?"));
            }
            ("macro", _) => return self.define_macro().map(|()| None),
            ("usertype", _) => Statement::UserTypes(self.identifiers("the name of a type")?),
            ("untrusted", _) => Statement::Untrusted(self.identifiers("the name of an agent")?),
            ("compromised", _) => Statement::Compromised(self.terms(0)?),
            ("inversekeys", _) => Statement::InverseKeys(self.key_pair()?),
            ("inversekeyfunctions", _) => Statement::InverseKeyFunctions(self.key_pair()?),
            ("option", _) if self.peek().kind == LexemeKind::Quoted => {
                self.next += 1;
                Statement::Option(self.previous().clone())
            }
            ("option", _) => return Err(self.expected("an option in double quotes")),
            _ => Statement::Declaration(self.declaration(&keyword, &OUTSIDE_ROLES)?),
        };
        self.end_statement()?;
        Ok(Some(statement))
    }

    fn key_pair(&mut self) -> Result<[Identifier; 2]> {
        self.expect_mark('(')?;
        let first = self.identifier("the name of a constant")?;
        self.expect_mark(',')?;
        let second = self.identifier("the name of a constant")?;
        self.expect_mark(')')?;
        Ok([first, second])
    }

    /// `keywords` are those that may stand here.
    fn declaration(&mut self, keyword: &Identifier, keywords: &[&str]) -> Result<NameDeclaration> {
        let word = keyword.text();
        let kind = match word {
            "const" => DeclarationKind::Const,
            "hashfunction" | "function" => DeclarationKind::HashFunction,
            "fresh" => DeclarationKind::Fresh,
            "var" => DeclarationKind::Var,
            "secret" if self.take_word("fresh") => DeclarationKind::Fresh,
            "secret" if self.take_word("var") => DeclarationKind::Var,
            "secret" => {
                self.take_word("const");
                DeclarationKind::Secret
            }
            "run" | "knows" => {
                let error = keyword.error(format!("Razor does not read `{word}`"));
                return Err(error.with_note("it has no effect on Scyther's verdicts, so remove it"));
            }
            "include" => return Err(self.expected("a file's name in double quotes")),
            _ if OUTSIDE_ROLES.contains(&word) => {
                let error = keyword.error(format!("`{word}` cannot stand in a role"));
                return Err(error.with_note("move it out, or add a `}` that is missing before it"));
            }
            _ if INSIDE_ROLES.contains(&word) => {
                return Err(keyword.error(format!("`{word}` must stand in a role")));
            }
            _ => {
                let error = keyword.error(format!("unknown keyword `{word}`"));
                return Err(error.suggesting(word, keywords.iter().copied()));
            }
        };
        let names = self.identifiers("a name")?;
        let has_type = kind != DeclarationKind::HashFunction && self.take_mark(':');
        let type_name = has_type.then(|| self.identifier("the name of a type")).transpose()?;
        if self.peek().kind == LexemeKind::Mark(',') {
            return Err(Error::at(&self.peek().span, "Razor does not read a declaration with several types")
                .with_note("write a role for each type, or use `Ticket`"));
        }
        Ok(NameDeclaration { kind, names, type_name })
    }

    fn define_macro(&mut self) -> Result<()> {
        let name = self.identifier("the macro's name")?;
        self.expect_mark('=')?;
        let body = self.tuple(0)?;
        self.macros.insert(name.text().into(), body);
        self.end_statement()
    }

    fn protocol(&mut self) -> Result<Statement> {
        let name = self.identifier("the protocol's name")?;
        self.expect_mark('(')?;
        let role_names = self.identifiers("the name of a role")?;
        self.expect_mark(')')?;
        let body = self.block(|parser| parser.statement(Surroundings::Protocol))?;
        Ok(Statement::Protocol(ProtocolText { name, role_names, body }))
    }

    fn role(&mut self, is_singular: bool) -> Result<Statement> {
        let name = self.identifier("the role's name")?;
        let body = self.block(Self::role_statement)?;
        Ok(Statement::Role(RoleText { name, is_singular, body }))
    }

    fn block<T>(&mut self, item: impl Fn(&mut Self) -> Result<Option<T>>) -> Result<Vec<T>> {
        self.expect_mark('{')?;
        let opening = self.previous().clone();
        let mut items = Vec::new();
        while !self.take_mark('}') {
            if self.peek().kind == LexemeKind::End {
                return Err(Error::at(&opening, "this `{` is never closed"));
            }
            items.extend(item(self)?);
        }
        Ok(items)
    }

    fn role_statement(&mut self) -> Result<Option<RoleStatement>> {
        if self.take_mark(';') {
            return Ok(None);
        }
        let keyword = self.identifier("a declaration or an event")?;
        let statement = match keyword.text() {
            "macro" => return self.define_macro().map(|()| None),
            "send" => RoleStatement::Send(self.transfer(&keyword)?),
            "recv" | "read" => RoleStatement::Recv(self.transfer(&keyword)?),
            "claim" => self.claim(&keyword)?,
            "match" => {
                let [pattern, value] = self.comparison()?;
                RoleStatement::Match { pattern, value, span: self.since(&keyword.0) }
            }
            "not" => {
                self.expect_word("match")?;
                let [pattern, value] = self.comparison()?;
                RoleStatement::NotMatch { pattern, value, span: self.since(&keyword.0) }
            }
            _ => RoleStatement::Declaration(self.declaration(&keyword, &INSIDE_ROLES)?),
        };
        self.end_statement()?;
        Ok(Some(statement))
    }

    fn label(&mut self) -> Result<Option<Identifier>> {
        self.take_mark('_').then(|| self.identifier("a label")).transpose()
    }

    fn transfer(&mut self, keyword: &Identifier) -> Result<Transfer> {
        let label = self.label()?;
        self.expect_mark('(')?;
        let mut terms = self.terms(0)?.into_iter();
        self.expect_mark(')')?;
        let span = self.since(&keyword.0);
        match (terms.next(), terms.next(), nest(terms.collect())?) {
            (Some(from), Some(to), Some(message)) => Ok(Transfer { label, from, to, message, span }),
            _ => Err(Error::at(&span, format!("expected `{}_LABEL(FROM, TO, MESSAGE)`", keyword.text()))),
        }
    }

    fn claim(&mut self, keyword: &Identifier) -> Result<RoleStatement> {
        let label = self.label()?;
        self.expect_mark('(')?;
        let role = self.term(0)?;
        self.expect_mark(',')?;
        let kind = self.identifier("a kind of claim, such as `Secret`")?;
        let arguments = if self.take_mark(',') { self.terms(0)? } else { Vec::new() };
        self.expect_mark(')')?;
        Ok(RoleStatement::Claim { label, role, kind, arguments, span: self.since(&keyword.0) })
    }

    fn comparison(&mut self) -> Result<[Expression; 2]> {
        self.expect_mark('(')?;
        let pattern = self.term(0)?;
        self.expect_mark(',')?;
        let value = self.term(0)?;
        self.expect_mark(')')?;
        Ok([pattern, value])
    }

    fn terms(&mut self, nesting: usize) -> Result<Vec<Expression>> {
        let mut terms = vec![self.term(nesting)?];
        while self.take_mark(',') {
            terms.push(self.term(nesting)?);
        }
        Ok(terms)
    }

    fn tuple(&mut self, nesting: usize) -> Result<Expression> {
        let terms = self.terms(nesting)?;
        nest(terms)?.ok_or_else(|| self.expected("a term"))
    }

    fn term(&mut self, nesting: usize) -> Result<Expression> {
        let start = self.peek().span.clone();
        if nesting > MAX_NESTING {
            return Err(Error::at(&start, format!("nesting is deeper than the limit of {MAX_NESTING}")));
        }
        if self.take_mark('(') {
            let inner = self.tuple(nesting + 1)?;
            self.expect_mark(')')?;
            return Ok(inner);
        }
        if self.take_mark('{') {
            let body = self.tuple(nesting + 1)?;
            self.expect_mark('}')?;
            let key = self.term(nesting + 1)?;
            return compound(ExpressionKind::Encryption { body, key }, self.since(&start));
        }
        let name = self.identifier("a term")?;
        if self.take_mark('(') {
            let argument = self.tuple(nesting + 1)?;
            self.expect_mark(')')?;
            return compound(ExpressionKind::Call { function: name, argument }, self.since(&start));
        }
        let Some(body) = self.macros.get(name.text()) else {
            return compound(ExpressionKind::Name(name), start);
        };
        self.expanded += body.size;
        if self.expanded > MAX_EXPANSION {
            return Err(name.error(format!("macros expand to more than the limit of {MAX_EXPANSION} items")));
        }
        Ok(Expression { span: start, ..body.clone() })
    }
}

/// The terms as one, or `None` if there are none.
fn nest(mut terms: Vec<Expression>) -> Result<Option<Expression>> {
    let Some(mut rest) = terms.pop() else { return Ok(None) };
    for first in terms.into_iter().rev() {
        let span = first.span.clone();
        rest = compound(ExpressionKind::Pair(first, rest), span)?;
    }
    Ok(Some(rest))
}

fn compound(kind: ExpressionKind, span: Span) -> Result<Expression> {
    let parts = match &kind {
        ExpressionKind::Name(_) => vec![],
        ExpressionKind::Pair(first, rest) => vec![first, rest],
        ExpressionKind::Encryption { body, key } => vec![body, key],
        ExpressionKind::Call { argument, .. } => vec![argument],
    };
    let size = 1 + parts.iter().map(|part| part.size).sum::<usize>();
    let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
    if size > MAX_TERM_SIZE {
        return Err(Error::at(&span, format!("this term has more parts than the limit of {MAX_TERM_SIZE}")));
    } else if depth > MAX_TERM_DEPTH {
        return Err(Error::at(
            &span,
            format!("this term is longer or deeper than the limit of {MAX_TERM_DEPTH}"),
        ));
    }
    Ok(Expression { kind: Rc::new(kind), span, size, depth })
}

//! Finds a missing or an extra parenthesis, where the indentation disagrees with the nesting.

/// Each is tried as the slip, and the one that leaves the fewest others wins: indentation may be careless.
const SUSPECTS_TRIED: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    Open,
    Close,
    Word,
}

/// A token, with its place on the page.
struct Placed {
    mark: Mark,
    start: usize,
    end: usize,
    column: usize,
    /// The column of the first token of its line.
    indent: usize,
}

impl Placed {
    fn begins_item_and_line(&self) -> bool {
        self.mark != Mark::Close && self.column == self.indent
    }
}

/// A list that should have closed earlier. Both are offsets in the text.
pub(super) struct Unclosed {
    pub start: usize,
    pub likely_end: usize,
}

pub(super) struct Layout(Vec<Placed>);

impl Layout {
    /// `tokens` are in order, each with its start and end in `text`.
    pub fn new(text: &str, tokens: impl Iterator<Item = (Mark, usize, usize)>) -> Self {
        let mut placed = Vec::<Placed>::new();
        let mut at = None;
        let mut column = 0;
        for (mark, start, end) in tokens {
            let passed = &text[at.unwrap_or_else(|| text[..start].rfind('\n').unwrap_or(0))..start];
            column = passed.chars().fold(column, |column, c| match c {
                '\n' => 0,
                '\t' => column / 8 * 8 + 8,
                _ => column + 1,
            });
            let indent = placed.last().filter(|_| !passed.contains('\n')).map_or(column, |last| last.indent);
            placed.push(Placed { mark, start, end, column, indent });
            at = Some(start);
        }
        Layout(placed)
    }

    /// The list that most likely lacks its `)`.
    pub fn unclosed(&self) -> Option<Unclosed> {
        let suspects = self.outdented(None).into_iter().take(SUSPECTS_TRIED);
        let (list, item) = suspects.min_by_key(|&(_, item)| self.outdented(Some(item)).len())?;
        Some(Unclosed { start: self.0[list].start, likely_end: self.0[item - 1].end })
    }

    /// The offset of the `)` that is most likely one too many: the last before a line that is indented
    /// under a list which has closed.
    pub fn surplus(&self) -> Option<usize> {
        let mut open = Vec::<&Placed>::new();
        let mut closed = None::<(&Placed, &Placed)>;
        for token in &self.0 {
            if let Some((list, end)) = closed.take()
                && token.begins_item_and_line()
                && token.column > list.column
            {
                return Some(end.start);
            }
            match token.mark {
                Mark::Open => open.push(token),
                Mark::Close => closed = Some((open.pop()?, token)),
                Mark::Word => {}
            }
        }
        None
    }

    /// Each list that has an item which is not indented under it, and the first such item.
    /// An item that is indented under the outermost list, and yet outside it, counts too.
    /// `mended` is a token before which one more `)` is supposed.
    fn outdented(&self, mended: Option<usize>) -> Vec<(usize, usize)> {
        let mut open = Vec::<(usize, bool)>::new();
        let mut found = Vec::new();
        for (at, token) in self.0.iter().enumerate() {
            if mended == Some(at) {
                open.pop();
            }
            if let Some((list, is_found @ false)) = open.last_mut()
                && token.begins_item_and_line()
                && (token.column <= self.0[*list].indent || token.column == self.0[*list].column)
            {
                found.push((*list, at));
                *is_found = true;
            } else if open.is_empty() && token.begins_item_and_line() && token.column > self.0[0].column {
                found.push((0, at));
            }
            match token.mark {
                Mark::Open => open.push((at, false)),
                Mark::Close => _ = open.pop(),
                Mark::Word => {}
            }
        }
        found
    }
}

//! A table that shows how a copy differs from its original.

use maud::{Markup, html};

use super::diff::{Alignment, Row};
use super::escape::displayed;
use crate::human::counted;
use crate::quotes::Quote;

/// How many equal lines are shown on each side of a difference.
const CONTEXT_LINES: usize = 2;
/// A table ends once its markup has this many bytes.
const MAX_TABLE_BYTES: usize = 16 << 10;
/// A line ends once it has shown this many bytes.
const MAX_LINE_BYTES: usize = 1500;
/// A long stretch within a line is shown by this many bytes from each of its ends.
const PIECE_END_BYTES: usize = 100;

/// One column of the table.
pub(super) struct Column<'a> {
    pub(super) title: String,
    pub(super) quote: &'a Quote,
    /// The number that the quote's first line has in its file.
    pub(super) first_line: u64,
}

pub(super) struct Comparison<'a> {
    columns: [Column<'a>; 2],
    alignment: Alignment<'a>,
    /// For each row of the alignment, whether it has a difference.
    differs: Vec<bool>,
}

impl<'a> Comparison<'a> {
    pub(super) fn new(columns: [Column<'a>; 2]) -> Self {
        let alignment = Alignment::new(columns.each_ref().map(|column| column.quote));
        let differs = alignment.rows.iter().map(|&row| alignment.differs(row)).collect();
        Self { columns, alignment, differs }
    }

    /// Whether the quotes differ, apart from `margin` lines at each end.
    pub(super) fn differs(&self, margin: usize) -> bool {
        let end = self.differs.len().saturating_sub(margin);
        self.differs.get(margin..end).is_some_and(|rows| rows.contains(&true))
    }

    pub(super) fn is_cut(&self) -> bool {
        self.columns.iter().any(|column| column.quote.is_cut)
    }

    pub(super) fn table(&self) -> Markup {
        let count = self.differs.len();
        let is_shown = |&row: &usize| {
            self.differs[row.saturating_sub(CONTEXT_LINES)..count.min(row + CONTEXT_LINES + 1)]
                .contains(&true)
        };
        let (mut rows, mut next) = (Markup::default(), 0);
        while next < count && rows.0.len() < MAX_TABLE_BYTES {
            // A note that one line is left out would take as much room as the line.
            let (markup, len) = match (next..count).take_while(|row| !is_shown(row)).count() {
                0 | 1 => (self.row(self.alignment.rows[next]), 1),
                len => (note(&counted(len as u64, "equal line")), len),
            };
            rows.0 += &markup.0;
            next += len;
        }
        let unshown = self.differs[next..].iter().filter(|&&differs| differs).count();
        html! {
            table.diff {
                colgroup { col.number; col; col.number; col; }
                tr { @for column in &self.columns { th.path colspan="2" { (displayed(&column.title)) } } }
                (rows)
                @if next < count {
                    (note(&format!("{}, with differences in {unshown}", counted((count - next) as u64, "more line"))))
                }
                @if self.is_cut() { (note("The text is long, so the page compares only its start")) }
            }
        }
    }

    fn row(&self, row: Row) -> Markup {
        html! {
            tr {
                @for (index, side) in self.alignment.sides.iter().enumerate() {
                    @if let Some(line) = row[index] {
                        td { (self.columns[index].first_line + side.lines[line].index) }
                        td class=[side.has_marks(line).then_some(["old", "new"][index])] { (text(&side.pieces(line))) }
                    } @else {
                        td {} td {}
                    }
                }
            }
        }
    }
}

fn note(text: &str) -> Markup {
    html! { tr.fold { td colspan="4" { (text) } } }
}

/// One line, with its differences marked.
fn text(pieces: &[(&str, bool)]) -> Markup {
    let mut markup = Markup::default();
    for &(piece, is_marked) in pieces {
        if markup.0.len() > MAX_LINE_BYTES {
            return html! { (markup) (ellipsis()) };
        }
        let shortened = html! {
            @if piece.len() > 3 * PIECE_END_BYTES {
                (displayed(&piece[..piece.floor_char_boundary(PIECE_END_BYTES)]))
                (ellipsis())
                (displayed(&piece[piece.ceil_char_boundary(piece.len() - PIECE_END_BYTES)..]))
            } @else {
                (displayed(piece))
            }
        };
        markup.0 += &if is_marked {
            html! { mark { (shortened) } }
        } else {
            shortened
        }
        .0;
    }
    markup
}

fn ellipsis() -> Markup {
    html! { span.quiet { "[...]" } }
}

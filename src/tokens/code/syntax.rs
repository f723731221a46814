//! The terms in which the table describes a language. Lists of words are separated by spaces.

use crate::tokens::kind::Kind;

/// One row of the table.
#[derive(Clone, Copy)]
pub(super) struct Language {
    pub(super) name: &'static str,
    /// Extensions such as `.c`, and whole names such as `Makefile`.
    pub(super) files: &'static str,
    /// The programs that a `#!` line may name, without their versions.
    pub(super) interpreters: &'static str,
    /// Of the rules that match at one place, the first wins.
    pub(super) rules: &'static [Rule],
    pub(super) keywords: &'static [&'static str],
    /// The words that are literals.
    pub(super) constants: &'static str,
    /// Patterns for import statements, as [`imports`](super::imports) describes them.
    pub(super) imports: &'static [&'static str],
    pub(super) traits: &'static [Trait],
}

/// What sets a language apart, besides its rules and words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Trait {
    /// Keywords are recognized in any letter case.
    AnyCase,
    /// Words and quoted keys are keywords, so that they cannot be renamed.
    Data,
    /// `$` counts as a letter.
    DollarInNames,
    /// A string that is a whole statement is a comment.
    Docstrings,
    /// A number may hold apostrophes, as `1'000` and `8'hFF` do.
    QuoteInNumbers,
    /// A file is text up to its first `<?`.
    StartsAsText,
    /// A line end finishes an expression, and a call needs no parentheses, as in `split /,/`.
    BareCalls,
    /// A reserved word may be a key, as in `{default: 1}`, and is then a name.
    ReservedKeys,
}

impl Language {
    pub(super) const fn run_by(self, interpreters: &'static str) -> Self {
        Self { interpreters, ..self }
    }

    pub(super) const fn rules(self, rules: &'static [Rule]) -> Self {
        Self { rules, ..self }
    }

    pub(super) const fn keywords(self, keywords: &'static [&'static str]) -> Self {
        Self { keywords, ..self }
    }

    pub(super) const fn constants(self, constants: &'static str) -> Self {
        Self { constants, ..self }
    }

    pub(super) const fn imports(self, imports: &'static [&'static str]) -> Self {
        Self { imports, ..self }
    }

    pub(super) const fn traits(self, traits: &'static [Trait]) -> Self {
        Self { traits, ..self }
    }

    pub(super) fn has(&self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
    }
}

/// How to recognize one kind of comment or literal.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    /// Words that may come directly before `open`, such as the `f` of `f"{x}"`.
    pub(super) prefixes: &'static str,
    pub(super) needs_prefix: bool,
    pub(super) open: &'static str,
    pub(super) place: Place,
    pub(super) form: Form,
    pub(super) role: Role,
    /// This and the following fields are for [`Form::Delimited`] and [`Form::Flagged`].
    pub(super) close: &'static str,
    pub(super) escape: Escape,
    pub(super) is_multiline: bool,
    pub(super) nests: bool,
    /// What starts an interpolated expression. Each ends with the bracket that holds it.
    pub(super) interpolations: &'static [&'static str],
}

/// What becomes of the text that a rule matches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Comment,
    Token(Kind),
    /// It is cut up as plain text is, and its words are keywords.
    Text,
}

/// Where a rule may start.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Anywhere,
    /// After white space or one of `;&|`, as a comment in a shell does.
    WordStart,
    FirstColumn,
    /// After nothing but indentation.
    FirstOnLine,
    /// Not directly after a name or a number, where a quote is an apostrophe or a prime.
    NotAfterName,
    /// Not directly after a closing bracket, a dot or a quote either.
    NotAfterValue,
    /// Where an expression may start, so that `/` is no division.
    Operand,
    /// After one of these symbols. A line feed among them allows the start of a line.
    After(&'static str),
}

/// How the end is found, once `open` has matched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// At `close`.
    Delimited,
    /// At the end of the line.
    Line,
    /// At the end of a line that has no backslash at its end.
    ContinuedLine,
    /// At the end of the line, or before `?>`.
    PhpLine,
    /// After the next `<?`.
    PhpText,
    /// At once.
    Opener,
    /// One character or escape sequence, and an apostrophe.
    Character,
    /// One character or the name of one, as in `#\a` and `#\space`.
    BareCharacter,
    /// After the name that follows.
    Name,
    /// One of these characters.
    OneOf(&'static str),
    /// The name of a preprocessor directive.
    Directive,
    /// `R"tag(…)tag"`.
    TaggedRaw,
    /// `r##"…"##`.
    HashedRaw,
    /// As many quotes as there were at the start.
    QuoteRun,
    /// `[==[…]==]`.
    LongBracket,
    /// At a slash that is outside square brackets, and after its flags.
    Regex,
    /// As [`Self::Delimited`], and after the flags of a regular expression.
    Flagged,
    /// A letter or none, and text in any delimiters, as in `%w[a b]`.
    Sigil,
    /// Perl's `q{…}` and `s/…/…/`, with this many parts.
    QuoteOperator(u8),
    /// Perl's documentation, up to `=cut`.
    Pod,
    HereDocument(HereStyle),
}

/// How the tags of a here-document are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum HereStyle {
    Shell,
    /// `<<` is also a common operator, so a bare tag must follow it directly, and start with a capital.
    Perl,
    /// Any code may follow the closing tag on its line.
    Php,
}

/// How a string holds its own closing quote.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Escape {
    None,
    /// After this character.
    With(u8),
    Doubled,
    /// Doubled, or after a backslash if the string seems to go on. Dialects of SQL differ in this.
    DoubledOrBackslash,
}

/// A literal of a form that has its own way to end.
pub(super) const fn literal(open: &'static str, form: Form) -> Rule {
    Rule {
        prefixes: "",
        needs_prefix: false,
        open,
        place: Place::Anywhere,
        form,
        role: Role::Token(Kind::Literal),
        close: open,
        escape: Escape::None,
        is_multiline: false,
        nests: false,
        interpolations: &[],
    }
}

/// A string on one line, with backslash escapes.
pub(super) const fn string(quote: &'static str) -> Rule {
    literal(quote, Form::Delimited).escape(Escape::With(b'\\'))
}

/// A string on one line, without escapes.
pub(super) const fn raw(quote: &'static str) -> Rule {
    literal(quote, Form::Delimited)
}

pub(super) const fn comment(open: &'static str, form: Form) -> Rule {
    Rule { role: Role::Comment, ..literal(open, form) }
}

pub(super) const fn line_comment(open: &'static str) -> Rule {
    comment(open, Form::Line)
}

pub(super) const fn block_comment(open: &'static str, close: &'static str) -> Rule {
    comment(open, Form::Delimited).until(close).multiline()
}

/// Text in which no other rule applies.
pub(super) const fn text(open: &'static str, form: Form) -> Rule {
    Rule { role: Role::Text, ..literal(open, form) }
}

impl Rule {
    pub(super) const fn until(self, close: &'static str) -> Self {
        Self { close, ..self }
    }

    pub(super) const fn at(self, place: Place) -> Self {
        Self { place, ..self }
    }

    pub(super) const fn escape(self, escape: Escape) -> Self {
        Self { escape, ..self }
    }

    pub(super) const fn multiline(self) -> Self {
        Self { is_multiline: true, ..self }
    }

    pub(super) const fn nested(self) -> Self {
        Self { nests: true, ..self }
    }

    pub(super) const fn interpolating(self, interpolations: &'static [&'static str]) -> Self {
        Self { interpolations, ..self }
    }

    pub(super) const fn prefixed(self, prefixes: &'static str) -> Self {
        Self { prefixes, needs_prefix: true, ..self }
    }

    pub(super) const fn maybe_prefixed(self, prefixes: &'static str) -> Self {
        Self { prefixes, ..self }
    }

    /// Makes this a rule for quoted names.
    pub(super) const fn name(self) -> Self {
        Self { role: Role::Token(Kind::Name), ..self }
    }
}

//! The report that a run writes its records to.

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;

use super::csv::Csv;
use super::format::{Extras, Format};
use super::formatter::Formatter;
use super::gitlab::GitLab;
#[cfg(feature = "html")]
use super::html::{self, Html};
use super::jsonl::{self, JsonLines};
use super::sarif::Sarif;
use super::shard::{Header, Part, ShardLine, ShardWriter, Trailer};
use super::sink::Sink;
use super::text::{
    DupesText, Fdupes, MarkedText, PassagesText, SavingsText, SearchLines, SearchText, SimilarText,
    Style, TextLayout, UniqueText,
};
use crate::error::{Error, Result};
use crate::key::Key;
use crate::passages::Passages;
use crate::record::{Encode, Record, RecordBuffer, SummaryRecord, Topic};
use crate::similar::Similar;

type Observer<'a, T> = Box<dyn FnMut(&T) + 'a>;

/// Where the results of a [`Run`](crate::Run) go: to a writer in some [`Format`], or to a function
/// as [`Record`]s. Use a new report for each run.
///
/// ```
/// use rollscan::{Format, Matcher, Report, Run, Search, Walk};
///
/// let (matcher, mut csv) = (Matcher::new(["[package]"])?, Vec::new());
/// let report = Report::new(Format::Csv, &mut csv).on_error(|error| eprintln!("{error}"));
/// let outcome = Run::new().search(&Search::new(&matcher), &Walk::new(["Cargo.toml"]), report)?;
/// assert!(outcome.summary().is_complete());
/// assert!(csv.ends_with(b"\nCargo.toml,1,1,0,9,[package],,'-e:1,[package],[package]\n"));
/// # Ok::<(), rollscan::Error>(())
/// ```
#[must_use]
pub struct Report<'a> {
    /// `None` if the records go to a function.
    format: Option<Format>,
    /// `None` while the format is waiting to learn the topic.
    formatter: Option<Box<dyn Formatter + 'a>>,
    out: Sink<'a>,
    color: bool,
    is_terminal: bool,
    layout: TextLayout,
    top: Option<usize>,
    on_error: Observer<'a, Error>,
    on_note: Observer<'a, str>,
}

impl<'a> Report<'a> {
    /// A report that is written to `writer` as the run goes on. The writer needs no buffer.
    pub fn new(format: Format, writer: impl Write + 'a) -> Self {
        let mut out = Sink::new(writer);
        Self {
            format: Some(format),
            // These formats need no topic, so they can report a failure before the topic is known.
            formatter: match format {
                Format::JsonLines => Some(Box::new(JsonLines)),
                Format::GitLab => Some(Box::new(GitLab::open(&mut out))),
                _ => None,
            },
            out,
            color: false,
            is_terminal: false,
            layout: TextLayout::default(),
            top: None,
            on_error: Box::new(|_| {}),
            on_note: Box::new(|_| {}),
        }
    }

    /// A report that passes each record to `take`, in order and on the thread that started the run.
    /// The last record is the summary. If `take` breaks, the run stops and `take` is not called again.
    pub fn records(take: impl FnMut(Record<'static>) -> ControlFlow<()> + 'a) -> Self {
        let formatter: Box<dyn Formatter + 'a> = Box::new(Callback(take));
        Self { format: None, formatter: Some(formatter), ..Self::new(Format::Text, io::sink()) }
    }

    /// Colours a text report as grep does. Control characters are then escaped too.
    pub fn color(mut self, yes: bool) -> Self {
        self.color = yes;
        self
    }

    /// Says that the writer is a terminal, so that text and CSV escape control characters.
    pub fn terminal(mut self, yes: bool) -> Self {
        self.is_terminal = yes;
        self
    }

    /// Chooses what a text report prints.
    pub fn layout(mut self, layout: TextLayout) -> Self {
        self.layout = layout;
        self
    }

    /// Lists only the `count` largest findings of an audit. The totals still count all of them.
    pub fn top(mut self, count: usize) -> Self {
        self.top = Some(count);
        self
    }

    /// Calls `observer` for each input that could not be read, and with the reason if the run is
    /// cancelled. Text and CSV have no place for errors, so without this they only count in the summary.
    pub fn on_error(mut self, observer: impl FnMut(&Error) + 'a) -> Self {
        self.on_error = Box::new(observer);
        self
    }

    /// Calls `observer` with what the user should be told although it is no error: the notes of the
    /// patterns and of the walk, that a damaged state was set aside, or that the format had no room
    /// for some findings.
    pub fn on_note(mut self, observer: impl FnMut(&str) + 'a) -> Self {
        self.on_note = Box::new(observer);
        self
    }

    /// Says what the report will be about. A run does this itself. Call it earlier, after the other
    /// settings, to check the format at once and to let [`Self::fail`] write SARIF or HTML.
    ///
    /// # Errors
    ///
    /// The format cannot hold such a report.
    pub fn set_topic(&mut self, topic: Topic) -> Result<()> {
        self.begin(topic, Extras::default())
    }

    /// Ends the report of a run that failed with `error`, if its format can say that it is incomplete.
    /// A program that reads the report then learns of the failure too.
    pub fn fail(&mut self, error: &Error) {
        if self.format.is_none_or(Format::states_completeness) {
            let _ = self.write(Record::Error(error.into()));
            // `error` is the one that the caller will report, even if this write fails too.
            let _ = self.finish(SummaryRecord::of_failure());
        }
    }
}

/// What a run does with its report. A method that returns `ControlFlow` breaks once nothing more
/// can be delivered.
impl<'a> Report<'a> {
    pub(crate) fn begin(&mut self, topic: Topic, extras: Extras) -> Result<()> {
        let Some(format) = self.format else { return Ok(()) };
        // Coloured text ends up on a terminal too.
        let style = Style { color: self.color, escape: self.color || self.is_terminal };
        self.formatter = Some(match (format, topic) {
            (Format::Text, Topic::Dupes) => Box::new(DupesText::new(style)),
            (Format::Text, Topic::Unique) => Box::new(UniqueText::new(style)),
            (Format::Text, Topic::Passages) => {
                Box::new(PassagesText::new(style, self.layout.full_passages))
            }
            (Format::Text, Topic::Similar) => Box::new(SimilarText::new(style)),
            (Format::Text, Topic::Savings) => Box::new(SavingsText::new(style, self.top)),
            (Format::Text, _) => {
                let lines = SearchLines { topic, layout: self.layout, style };
                Box::new(SearchText::new(lines, extras.context))
            }
            (Format::JsonLines, _) => Box::new(JsonLines),
            (Format::Csv, _) => Box::new(Csv::new(topic, self.is_terminal, extras.commits)),
            (Format::Sarif, Topic::Total) => {
                return Err(Error::invalid(
                    "SARIF has no place for --total, and would look clean; leave one out",
                ));
            }
            (Format::Sarif, _) => Box::new(Sarif::default()),
            (Format::GitLab, Topic::Total) => return Err(not_for_gitlab("--total")),
            (Format::GitLab, Topic::Savings) => return Err(not_for_gitlab("savings")),
            (Format::GitLab, _) if self.top == Some(0) => return Err(not_for_gitlab("--top 0")),
            (Format::GitLab, _) => {
                // The report is already open. If the process is killed from now on, it leaves an
                // unclosed array and not an empty file, which would look clean.
                if !self.is_terminal {
                    let _ = self.out.flush();
                }
                return Ok(());
            }
            #[cfg(feature = "html")]
            (Format::Html, _) => Box::new(Html::new(topic)),
            (Format::Fdupes, Topic::Dupes | Topic::Unique) => Box::new(Fdupes(style)),
            (Format::Fdupes, _) => {
                return Err(Error::invalid("the fdupes format is only for dupes; choose another"));
            }
        });
        Ok(())
    }

    pub(crate) fn format(&self) -> Option<Format> {
        self.format
    }

    pub(crate) fn text_layout(&self) -> TextLayout {
        self.layout
    }

    /// How many of an audit's findings are listed, if not all.
    pub(crate) fn top_count(&self) -> Option<usize> {
        self.top
    }

    /// Makes `passages` read the text that this format shows of each passage.
    pub(crate) fn with_text_needed(&self, passages: Passages) -> Passages {
        let listed = self.top.unwrap_or(usize::MAX);
        match self.format {
            Some(Format::Text) => passages.excerpts(listed),
            #[cfg(feature = "html")]
            Some(Format::Html) => passages.quotes(html::quote_limits(Topic::Passages, listed)),
            _ => passages,
        }
    }

    /// Makes `similar` read the text that this format shows of each finding.
    pub(crate) fn with_quotes_needed(&self, similar: Similar) -> Similar {
        match self.format {
            #[cfg(feature = "html")]
            Some(Format::Html) => {
                similar.quotes(html::quote_limits(Topic::Similar, self.top.unwrap_or(usize::MAX)))
            }
            _ => similar,
        }
    }

    /// What the workers of a search do with their records.
    pub(crate) fn encoder(&self) -> Box<dyn Encode> {
        self.formatter.as_ref().expect("a run begins its report first").encoder()
    }

    /// Writes what a worker has encoded, and passes it on to the reader at once.
    pub(crate) fn write_buffer(&mut self, buffer: RecordBuffer) -> ControlFlow<()> {
        self.format_with(|formatter, out| formatter.write_buffer(buffer, out))?;
        self.out.flush()
    }

    pub(crate) fn write(&mut self, record: Record<'_>) -> ControlFlow<()> {
        self.format_with(|formatter, out| formatter.write(record, out))
    }

    /// Reports something that could not be read, in a run that goes on.
    pub(crate) fn error(&mut self, error: &Error) -> ControlFlow<()> {
        // The findings before the error must reach a terminal before its message does.
        self.out.write(&[]);
        (self.on_error)(error);
        self.write(Record::Error(error.into()))?;
        self.out.flush()
    }

    pub(crate) fn note(&mut self, note: &str) {
        (self.on_note)(note);
    }

    /// Completes the report. Returns false if its reader left before the end.
    pub(crate) fn finish(&mut self, summary: SummaryRecord) -> Result<bool> {
        let _ = self.write(Record::Summary(summary));
        self.out.finish();
        if let Some(note) = self.formatter.as_ref().and_then(|formatter| formatter.omission()) {
            self.note(&note);
        }
        match self.out.take_failure() {
            None => Ok(true),
            Some(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Ok(false),
            Some(cause) => Err(cause.downcast().unwrap_or_else(|cause| Error::io("write", cause))),
        }
    }

    fn format_with(
        &mut self,
        write: impl FnOnce(&mut dyn Formatter, &mut Sink<'a>),
    ) -> ControlFlow<()> {
        if let Some(formatter) = self.formatter.as_mut().filter(|_| !self.out.is_closed()) {
            write(&mut **formatter, &mut self.out);
        }
        self.out.write_if_full()
    }
}

/// Writing shard reports, and writing what `merge` reads from them.
impl Report<'_> {
    /// Turns a JSON Lines report into a shard report, and writes its header.
    pub(crate) fn begin_shard(&mut self, header: Header) {
        let text =
            SearchLines { topic: header.topic, layout: self.layout, style: Style::default() };
        self.formatter = Some(Box::new(ShardWriter::new(text)));
        self.out.start_counting_lines();
        jsonl::line(&mut self.out.pending, &ShardLine::Header(header));
        let _ = self.out.flush();
    }

    /// Says where the records that follow belong in the whole run.
    pub(crate) fn begin_shard_part(&mut self, part: Part) {
        jsonl::line(&mut self.out.pending, &ShardLine::Part(part));
    }

    /// Marks a shard report as having reached its end.
    pub(crate) fn end_shard(&mut self, walk_hash: Key) {
        let trailer = Trailer { lines: self.out.line_count(), walk: format!("{walk_hash:016x}") };
        jsonl::line(&mut self.out.pending, &ShardLine::Trailer(trailer));
    }

    pub(crate) fn write_shard_record(&mut self, record: Record<'_>) -> ControlFlow<()> {
        self.format_with(|formatter, out| formatter.write_shard_record(record, out))
    }

    pub(crate) fn write_shard_text(&mut self, text: &MarkedText) -> ControlFlow<()> {
        self.format_with(|formatter, out| formatter.write_shard_text(text, out))
    }
}

impl fmt::Debug for Report<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Report").field("format", &self.format).finish_non_exhaustive()
    }
}

fn not_for_gitlab(what: &str) -> Error {
    Error::invalid(format!(
        "the gitlab format lists findings by place, and {what} gives none; choose another format"
    ))
}

/// The formatter of [`Report::records`].
struct Callback<F>(F);

impl<F: FnMut(Record<'static>) -> ControlFlow<()>> Formatter for Callback<F> {
    fn write(&mut self, record: Record<'_>, out: &mut Sink<'_>) {
        if !out.is_closed() && (self.0)(record.into_owned()).is_break() {
            out.close();
        }
    }
}

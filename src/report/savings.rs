//! The reports of `savings`.

use indicatif::{HumanBytes, HumanCount};

use super::jsonl::Record;
use super::text::{self, Style, counted, line, percent};
use crate::savings::{DirectorySavings, SavingsReport};

pub(crate) fn totals(report: &SavingsReport) -> Vec<(&'static str, u64)> {
    vec![
        ("unique_file_bytes", report.unique_file_bytes),
        ("unique_chunk_bytes", report.unique_chunk_bytes),
        ("chunks", report.chunks),
        ("unique_chunks", report.unique_chunks),
        ("chunk_size", report.chunk_size),
        ("min_chunk_size", *report.chunk_size_limits.start()),
        ("max_chunk_size", *report.chunk_size_limits.end()),
    ]
}

pub(crate) fn record(out: &mut Vec<u8>, directory: &DirectorySavings) {
    Record::new(out, "directory")
        .path(&directory.path)
        .field("bytes", directory.bytes)
        .field("saved_by_files", directory.saved_by_files)
        .field("saved_by_chunks", directory.saved_by_chunks)
        .end();
}

pub(crate) fn page(
    out: &mut Vec<u8>,
    style: Style,
    report: &SavingsReport,
    directories: &[DirectorySavings],
) {
    let total = report.summary.bytes;
    let size = |bytes| format!("{:>11}", HumanBytes(bytes).to_string());
    line(
        out,
        format!("{:<22}{}  in {}", "Total", size(total), counted(report.summary.files, "file")),
    );
    for (label, bytes) in [
        ("Identical files save", total - report.unique_file_bytes),
        ("Chunks save a further", report.unique_file_bytes - report.unique_chunk_bytes),
        ("Left to store", report.unique_chunk_bytes),
    ] {
        line(out, format!("{label:<22}{}  {:>5} of the total", size(bytes), percent(bytes, total)));
    }

    if !directories.is_empty() {
        line(out, "\n      Saved   Of its size  Directory (with all that is in it)");
        for directory in directories {
            let saved = directory.saved_by_files + directory.saved_by_chunks;
            out.extend_from_slice(
                format!("{}  {:>12}  ", size(saved), percent(saved, directory.bytes)).as_bytes(),
            );
            style.path(out, &directory.path);
            out.push(b'\n');
        }
    }

    let limits = &report.chunk_size_limits;
    let [mean, min, max] = [report.chunk_size, *limits.start(), *limits.end()].map(HumanBytes);
    line(
        out,
        format!("\nChunker: FastCDC, aiming for {mean}, from {min} to {max}. No compression."),
    );
    let found_mean = HumanBytes(total.checked_div(report.chunks).unwrap_or(0));
    let [chunks, unique] = [report.chunks, report.unique_chunks].map(HumanCount);
    line(out, format!("Chunks: {chunks}, of {found_mean} on average; {unique} unique."));
    text::caveats(out, &report.summary, directories.len());
}

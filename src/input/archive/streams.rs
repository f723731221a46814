//! Reads the content of a compressed file, such as a `.gz`.

use super::ahead::SharedFile;
use super::budget::Budget;
use super::codec::{Codec, Method};
use super::decompressor::Decompressor;
use super::format::ArchiveFormat;
use super::lookahead::Lookahead;
use super::piecewise::PiecewiseReader;
use super::unpacker::HEAD_BYTES;
use super::xz_ahead::BlocksAhead;
use super::xz_layout::XzLayout;
use crate::helpers::Helpers;

/// Calls `take` with a reader of the compressed streams that come next in `input`. Consecutive streams
/// of one format count as one, as they do for `cat a.gz b.gz | gunzip`.
///
/// `shared` is the file, if `input` reads one from its start. `is_on_disk` is false if the bytes come from
/// a pipe, at any depth.
pub(super) fn read<T>(
    format: ArchiveFormat,
    method: Method,
    input: &mut Lookahead<'_>,
    budget: &Budget<'_>,
    (helpers, is_on_disk): (Option<&dyn Helpers>, bool),
    shared: Option<SharedFile<'_>>,
    take: impl FnOnce(&mut PiecewiseReader<'_, '_>) -> T,
) -> T {
    let shared = shared.filter(|_| format == ArchiveFormat::Xz && input.offset() == 0);
    let layout = shared.and_then(|shared| XzLayout::read(shared.file, || budget.is_stopped()));
    let next_stream = |input: &mut Lookahead<'_>| {
        if let Some(layout) = &layout {
            if let Some(block) = layout.block_at(input.offset()) {
                return block.codec().map(Some);
            } else if input.offset() == layout.trailer.start {
                input.skip(layout.trailer.end - layout.trailer.start);
            }
        }
        input.skip_zeros();
        let has_next = ArchiveFormat::of(input.peek(HEAD_BYTES)) == Some(format);
        has_next.then(|| Codec::new(method)).transpose()
    };
    let first = match &layout {
        Some(layout) => {
            layout.blocks[0].codec().inspect(|_| _ = input.skip(layout.blocks[0].start))
        }
        None => Codec::new(method),
    };
    let stream = Decompressor::new(input, budget, format.name(), first).followed_by(&next_stream);
    let blocks =
        shared.zip(layout.as_ref()).map(|(shared, layout)| BlocksAhead::new(shared, layout));
    take(&mut PiecewiseReader::new(stream, helpers, is_on_disk, blocks))
}

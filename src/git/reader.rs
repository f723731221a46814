//! Reading single objects by name.

use std::io::{self, Read};
use std::path::Path;
use std::rc::Rc;

use bstr::ByteSlice;
use flate2::Decompress;
use foldhash::HashMap;
use gix_hash::{ObjectId, oid};
use gix_object::Kind;

use super::delta;
use super::inflate::{Fault, Inflater, Window};
use super::pack::{Content, EntryHeader, hash_of};
use super::store::Store;
use crate::error::Result;

/// A larger blob is streamed, unless it is a delta or the base of one.
pub(super) const MAX_UNSTREAMED_BYTES: u64 = 4 << 20;
/// All readers of a run together keep about this many bytes of objects that may be bases.
const CACHE_BYTES: usize = 96 << 20;
const MIN_CACHE_BYTES: usize = 16 << 20;
/// How many packs one reader keeps open.
const MAX_OPEN_PACKS: usize = 4;

pub(crate) struct Object<'a> {
    pub(crate) id: ObjectId,
    pub(crate) kind: Kind,
    pub(crate) size: u64,
    pub(crate) body: Body<'a>,
}

/// An object's content. Only a blob is ever a stream.
pub(crate) enum Body<'a> {
    Bytes(&'a [u8]),
    Stream(&'a mut dyn Read),
}

impl<'a> Object<'a> {
    pub(super) fn in_memory(id: &oid, kind: Kind, bytes: &'a [u8]) -> Self {
        Self { id: id.into(), kind, size: bytes.len() as u64, body: Body::Bytes(bytes) }
    }
}

impl Read for Body<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Bytes(bytes) => bytes.read(buffer),
            Self::Stream(stream) => stream.read(buffer),
        }
    }
}

/// An object that is held in memory.
type Loaded = (Kind, Rc<Vec<u8>>);

/// Reads objects for one thread.
pub(crate) struct ObjectReader<'a> {
    pub(super) store: &'a Store,
    zlib: Decompress,
    /// The open packs by their number in the store, with the one that was last used at the end.
    open: Vec<(usize, Window)>,
    delta: Vec<u8>,
    cache: Cache,
}

impl<'a> ObjectReader<'a> {
    /// `readers` is how many there are in the run.
    pub(crate) fn new(store: &'a Store, readers: usize) -> Self {
        let cache =
            Cache { max_bytes: (CACHE_BYTES / readers).max(MIN_CACHE_BYTES), ..Cache::default() };
        Self { store, zlib: Decompress::new(true), open: Vec::new(), delta: Vec::new(), cache }
    }

    /// Reads an object into memory. Returns `None` if the store does not have it.
    pub(crate) fn load(&mut self, id: &oid) -> Result<Option<Loaded>> {
        self.find(id, None::<fn(Object<'_>) -> Loaded>, |loaded, _| loaded)
    }

    /// Passes an object to `take`, as a stream if it is a large blob. Returns `None` if the store does
    /// not have it.
    pub(crate) fn read<T>(
        &mut self,
        id: &oid,
        take: impl FnOnce(Object<'_>) -> T,
    ) -> Result<Option<T>> {
        self.find(id, Some(take), |(kind, bytes), take| {
            take.expect("no stream was taken")(Object::in_memory(id, kind, &bytes))
        })
    }

    /// Does what [`Self::read`] does, for the loose object in the file at `path`.
    pub(crate) fn read_loose<T>(
        &mut self,
        id: &oid,
        path: &Path,
        take: impl FnOnce(Object<'_>) -> T,
    ) -> Result<T> {
        let mut take = Some(take);
        match self.loose(id, path, &mut take).map_err(|fault| fault.into_error(path, id, 0))? {
            Got::Streamed(result) => Ok(result),
            Got::Loaded((kind, bytes)) => {
                Ok(take.expect("no stream was taken")(Object::in_memory(id, kind, &bytes)))
            }
        }
    }

    /// Tries each place that has the object, until one can be read. A large blob goes to `stream` if
    /// there is one. Anything else goes to `loaded`, together with the unused `stream`.
    fn find<T, S: FnOnce(Object<'_>) -> T>(
        &mut self,
        id: &oid,
        mut stream: Option<S>,
        loaded: impl FnOnce(Loaded, Option<S>) -> T,
    ) -> Result<Option<T>> {
        let (store, mut got) = (self.store, Ok(None));
        for (number, pack) in store.packs.iter().enumerate() {
            if let Some(offset) = pack.offset_of(id) {
                got = self
                    .packed(id, number, offset, &mut stream)
                    .map(Some)
                    .map_err(|fault| fault.into_error(&pack.path, id, 0));
                if got.is_ok() {
                    break;
                }
            }
        }
        if !matches!(got, Ok(Some(_)))
            && let Some(path) = store.loose_paths(id).find(|path| path.exists())
        {
            got = self
                .loose(id, &path, &mut stream)
                .map(Some)
                .map_err(|fault| fault.into_error(&path, id, 0));
        }
        Ok(got?.map(|got| match got {
            Got::Streamed(result) => result,
            Got::Loaded(object) => loaded(object, stream),
        }))
    }

    fn packed<T>(
        &mut self,
        id: &oid,
        pack: usize,
        mut offset: u64,
        stream: &mut Option<impl FnOnce(Object<'_>) -> T>,
    ) -> Result<Got<T>, Fault> {
        // Follow the deltas down to a whole or cached object, and then apply them on the way back.
        let mut deltas = Vec::new();
        let (kind, mut bytes) = loop {
            if let Some(cached) = self.cache.get((pack, offset)) {
                break cached;
            }
            let header = self.header(pack, offset)?;
            match header.content {
                Content::Delta { base_offset } => {
                    // A circle of deltas comes back to the entry at half the distance.
                    if deltas.get(deltas.len() / 2).is_some_and(|&(earlier, _)| earlier == offset) {
                        return Err(Fault::Damaged("its deltas form a circle"));
                    }
                    deltas.push((offset, header));
                    offset = base_offset;
                }
                Content::Whole(kind) => {
                    let max_bytes = self.store.max_bytes;
                    let mut none = None;
                    let stream = if deltas.is_empty() { &mut *stream } else { &mut none };
                    match whole(
                        id,
                        kind,
                        header.size,
                        self.inflater(pack, header)?,
                        max_bytes,
                        stream,
                    )? {
                        Got::Loaded(object) => break self.cache.insert((pack, offset), object),
                        streamed => return Ok(streamed),
                    }
                }
            }
        };
        for (offset, header) in deltas.into_iter().rev() {
            let mut result = Vec::new();
            self.apply_delta(pack, header, &bytes, &mut result)?;
            (_, bytes) = self.cache.insert((pack, offset), (kind, Rc::new(result)));
        }
        Ok(Got::Loaded((kind, bytes)))
    }

    /// A loose object is one zlib stream, which starts with a header such as `blob 12` and a NUL.
    fn loose<T>(
        &mut self,
        id: &oid,
        path: &Path,
        stream: &mut Option<impl FnOnce(Object<'_>) -> T>,
    ) -> Result<Got<T>, Fault> {
        const MAX_HEADER_BYTES: usize = 32;
        let mut window = Window::open(path)?;
        let mut inflater = Inflater::new(&mut self.zlib, &mut window, 0, None);
        let (mut header, mut byte) = (Vec::new(), [1]);
        while header.len() < MAX_HEADER_BYTES && inflater.fill(&mut byte)? == 1 && byte != [0] {
            header.push(byte[0]);
        }
        let parsed = header.split_once_str(" ").filter(|_| byte == [0]).and_then(|(kind, size)| {
            Some((Kind::from_bytes(kind).ok()?, size.to_str().ok()?.parse::<u64>().ok()?))
        });
        let (kind, size) = parsed.ok_or(Fault::Damaged("its header is malformed"))?;
        inflater.expect_more(size)?;
        let got = whole(id, kind, size, inflater, self.store.max_bytes, stream)?;
        // The fuzzer could not guess a hash.
        if let Got::Loaded((_, bytes)) = &got
            && !cfg!(fuzzing)
            && hash_of(id.kind(), &mut header.chain(&[0][..]).chain(&bytes[..]))? != id
        {
            return Err(Fault::Damaged("its content does not match its name"));
        }
        Ok(got)
    }

    pub(super) fn header(&mut self, pack: usize, offset: u64) -> Result<EntryHeader, Fault> {
        self.store.packs[pack].header_at(window(&mut self.open, self.store, pack)?, offset)
    }

    pub(super) fn inflater(
        &mut self,
        pack: usize,
        header: EntryHeader,
    ) -> io::Result<Inflater<'_>> {
        let window = window(&mut self.open, self.store, pack)?;
        Ok(Inflater::new(&mut self.zlib, window, header.data_offset, Some(header.size)))
    }

    /// Replaces `result` with what the delta that has this `header` makes of `base`.
    pub(super) fn apply_delta(
        &mut self,
        pack: usize,
        header: EntryHeader,
        base: &[u8],
        result: &mut Vec<u8>,
    ) -> Result<(), Fault> {
        let (mut delta, max_bytes) = (std::mem::take(&mut self.delta), self.store.max_bytes);
        self.inflater(pack, header)?.read_all(max_bytes, &mut delta)?;
        delta::apply(base, &delta, max_bytes, result)?;
        self.delta = delta;
        Ok(())
    }
}

enum Got<T> {
    Loaded(Loaded),
    /// What the function that took the stream returned.
    Streamed(T),
}

/// Reads an object that is no delta.
fn whole<T>(
    id: &oid,
    kind: Kind,
    size: u64,
    mut inflater: Inflater<'_>,
    max_bytes: u64,
    stream: &mut Option<impl FnOnce(Object<'_>) -> T>,
) -> Result<Got<T>, Fault> {
    if let Some(take) =
        stream.take_if(|_| kind == Kind::Blob && size > MAX_UNSTREAMED_BYTES.min(max_bytes))
    {
        return Ok(Got::Streamed(take(Object {
            id: id.into(),
            kind,
            size,
            body: Body::Stream(&mut inflater),
        })));
    }
    let mut bytes = Vec::new();
    inflater.read_all(max_bytes, &mut bytes)?;
    Ok(Got::Loaded((kind, Rc::new(bytes))))
}

/// Opens a pack, unless it is among the `open` ones.
fn window<'a>(
    open: &'a mut Vec<(usize, Window)>,
    store: &Store,
    pack: usize,
) -> io::Result<&'a mut Window> {
    match open.iter().rposition(|(number, _)| *number == pack) {
        Some(index) => open[index..].rotate_left(1),
        None => {
            open.drain(..open.len().saturating_sub(MAX_OPEN_PACKS - 1));
            open.push((pack, Window::open(&store.packs[pack].path)?));
        }
    }
    Ok(&mut open.last_mut().expect("one was put there").1)
}

/// The objects that were used lately, by pack and offset. When the newer half is full, the older
/// half is dropped.
#[derive(Default)]
struct Cache {
    newer: HashMap<(usize, u64), Loaded>,
    older: HashMap<(usize, u64), Loaded>,
    newer_bytes: usize,
    max_bytes: usize,
}

impl Cache {
    fn get(&mut self, place: (usize, u64)) -> Option<Loaded> {
        let newer = self.newer.get(&place).cloned();
        newer.or_else(|| self.older.remove(&place).map(|object| self.insert(place, object)))
    }

    /// Returns `object` again.
    fn insert(&mut self, place: (usize, u64), object: Loaded) -> Loaded {
        const ENTRY_BYTES: usize = 100;
        let bytes = object.1.capacity() + ENTRY_BYTES;
        if bytes <= self.max_bytes / 2 {
            if self.newer_bytes + bytes > self.max_bytes / 2 {
                std::mem::swap(&mut self.newer, &mut self.older);
                self.newer.clear();
                self.newer_bytes = 0;
            }
            self.newer_bytes += bytes;
            self.newer.insert(place, object.clone());
        }
        object
    }
}

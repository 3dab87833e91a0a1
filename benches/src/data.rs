//! Data sets, and the dumps that hold them: little-endian f64 `min_x, min_y, max_x, max_y`.

use std::fs::File;
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rectory::Rect;

/// About how many hits the windows of each size have.
pub const SIZES: [usize; 3] = [1, 100, 10_000];

const RECT_BYTES: u64 = 32;

/// Rectangles, whose ids are their positions, and windows to ask of them.
pub struct Set<const D: usize> {
    pub name: String,
    pub rects: Vec<Rect<D>>,
    /// One list for each of [`SIZES`].
    pub windows: [Vec<Rect<D>>; 3],
}

impl<const D: usize> Set<D> {
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (u64, Rect<D>)> {
        self.rects.iter().enumerate().map(|(id, &rect)| (id as u64, rect))
    }

    /// The entries in a random order, which is the same in every run.
    pub fn shuffled(&self) -> Vec<(u64, Rect<D>)> {
        let mut entries: Vec<_> = self.entries().collect();
        fastrand::Rng::with_seed(7).shuffle(&mut entries);
        entries
    }

    /// The windows of one of [`SIZES`].
    pub fn windows(&self, hits: usize) -> &[Rect<D>] {
        &self.windows[SIZES.iter().position(|&size| size == hits).expect("one of SIZES")]
    }

    /// Points to seek neighbours of: a window's corner is near the data but on none of it.
    pub fn probes(&self) -> Vec<[f64; D]> {
        self.windows(100).iter().map(Rect::low).collect()
    }

    /// A name that changes with the rectangles, for files that are kept between runs.
    pub fn fingerprint(&self) -> String {
        let numbers = self.rects.iter().flat_map(|rect| [rect.low(), rect.high()]).flatten();
        let hash = numbers.fold(0, |hash, number| mix(hash ^ number.to_bits()));
        format!("{}-{hash:016x}", self.name)
    }
}

impl Set<2> {
    /// Reads a dump and the three files of windows beside it.
    pub fn read(dump: &Path) -> Result<Self> {
        let [small, medium, large] =
            SIZES.map(|hits| read(&dump.with_extension(format!("q{hits}"))));
        Ok(Self {
            name: dump.file_stem().unwrap_or_default().to_string_lossy().into_owned(),
            rects: read(dump)?,
            windows: [small?, medium?, large?],
        })
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        for (hits, windows) in SIZES.iter().zip(&self.windows) {
            write(&folder.join(format!("{}.q{hits}", self.name)), windows)?;
        }
        write(&folder.join(format!("{}.mbr", self.name)), &self.rects)
    }
}

/// Spreads every bit of `value` over the result.
#[inline]
pub fn mix(value: u64) -> u64 {
    let product = value.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 32
}

/// The rectangles of a dump, one at a time.
pub fn stream(path: &Path) -> Result<impl ExactSizeIterator<Item = Result<Rect<2>>>> {
    let file = File::open(path).with_context(|| format!("opening {}", path.display()))?;
    let bytes = file.metadata()?.len();
    ensure!(bytes > 0 && bytes % RECT_BYTES == 0, "{} is not a dump", path.display());
    let mut reader = BufReader::with_capacity(1 << 20, file);
    Ok((0..(bytes / RECT_BYTES) as usize).map(move |id| {
        let mut numbers = [[0; 8]; 4];
        reader.read_exact(numbers.as_flattened_mut())?;
        let [x0, y0, x1, y1] = numbers.map(f64::from_le_bytes);
        Rect::new([x0, y0], [x1, y1]).with_context(|| format!("{}, box {id}", path.display()))
    }))
}

fn read(path: &Path) -> Result<Vec<Rect<2>>> {
    // Reserved exactly, so that reading leaves no mark on the peak of memory.
    let stream = stream(path)?;
    let mut rects = Vec::with_capacity(stream.len());
    for rect in stream {
        rects.push(rect?);
    }
    Ok(rects)
}

fn write(path: &Path, rects: &[Rect<2>]) -> Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    for number in rects.iter().flat_map(|rect| [rect.low(), rect.high()]).flatten() {
        file.write_all(&number.to_le_bytes())?;
    }
    Ok(file.flush()?)
}

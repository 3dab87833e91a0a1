//! libspatialindex on disk, through its C API, loaded at run time so that it can be left out.

use std::ffi::{CString, c_char, c_void};
use std::path::Path;
use std::ptr::null_mut;

use anyhow::{Context, Result, ensure};
use libloading::Library;
use rectory::Rect;

use super::{Contender, Ids};

type Handle = *mut c_void;
type Search =
    unsafe extern "C" fn(Handle, *const f64, *const f64, u32, *mut *mut u64, *mut u64) -> i32;
type CreateWithArray = unsafe extern "C" fn(
    Handle,
    u64,
    u32,
    u64,
    u64,
    u64,
    *const u64,
    *const f64,
    *const f64,
) -> Handle;
type Release = unsafe extern "C" fn(Handle);

/// A two-dimensional R\*-tree on disk, whose nodes fill a page of 4 KiB and all fit in its buffer.
const SETTINGS: [(&str, u32); 9] = [
    ("IndexType", 0),
    ("IndexVariant", 2),
    ("IndexStorage", 1),
    ("Dimension", 2),
    ("Pagesize", 4096),
    ("IndexCapacity", 90),
    ("LeafCapacity", 90),
    ("BufferingCapacity", 10_000_000),
    ("WriteThrough", 0),
];

/// The loaded library.
pub struct Native(Library);

impl Native {
    pub fn load(path: &Path) -> Result<Self> {
        // SAFETY: the user vouches that this is libspatialindex.
        let library = unsafe { Library::new(path) };
        Ok(Self(library.with_context(|| format!("loading {}", path.display()))?))
    }

    /// Bulk-loads the files `path.dat` and `path.idx`.
    pub fn build(&self, path: &Path, rects: &[Rect<2>]) -> Result<()> {
        let ids: Vec<u64> = (0..rects.len() as u64).collect();
        let numbers: Vec<f64> = rects.iter().flat_map(|r| [r.low(), r.high()]).flatten().collect();
        let (count, lows, highs) = (ids.len() as u64, numbers.as_ptr(), numbers[2..].as_ptr());
        // SAFETY: the signatures are those of `sidx_api.h`, and the strides, which count
        // elements, stay within the two vectors.
        let index = unsafe {
            let create = self.function::<CreateWithArray>("Index_CreateWithArray")?;
            self.index(path, |properties| {
                self.set(properties, "Overwrite", 1_u32)?;
                self.set(properties, "FillFactor", 0.99_f64)?;
                Ok(create(properties, count, 2, 1, 4, 1, ids.as_ptr(), lows, highs))
            })
        };
        index.map(drop)
    }

    pub fn open(&self, path: &Path) -> Result<Libspatialindex<'_>> {
        // SAFETY: the signatures are those of `sidx_api.h`.
        unsafe {
            let create = self.function::<unsafe extern "C" fn(Handle) -> Handle>("Index_Create")?;
            self.index(path, |properties| {
                self.set(properties, "Overwrite", 0_u32)?;
                // The page of the header in a file with one index.
                self.set(properties, "IndexID", 1_i64)?;
                Ok(create(properties))
            })
        }
    }

    /// # Safety
    ///
    /// `create` must return null or a new index, and must not keep the properties.
    unsafe fn index(
        &self,
        path: &Path,
        create: impl FnOnce(Handle) -> Result<Handle>,
    ) -> Result<Libspatialindex<'_>> {
        let name = CString::new(path.as_os_str().as_encoded_bytes())?;
        // SAFETY: the signatures are those of `sidx_api.h`, and `name` outlives the properties.
        unsafe {
            let properties =
                self.function::<unsafe extern "C" fn() -> Handle>("IndexProperty_Create")?();
            for (setting, value) in SETTINGS {
                self.set(properties, setting, value)?;
            }
            self.set::<*const c_char>(properties, "FileName", name.as_ptr())?;
            let handle = create(properties);
            self.function::<Release>("IndexProperty_Destroy")?(properties);
            let handle = handle?;
            ensure!(!handle.is_null(), "libspatialindex cannot use {}", path.display());
            Ok(Libspatialindex {
                handle,
                intersects: self.function("Index_Intersects_id")?,
                neighbors: self.function("Index_NearestNeighbors_id")?,
                free: self.function("Index_Free")?,
                destroy: self.function("Index_Destroy")?,
                ids: null_mut(),
                _library: self,
            })
        }
    }

    /// # Safety
    ///
    /// `properties` must be live, and `T` the type of the setting.
    unsafe fn set<T>(&self, properties: Handle, setting: &str, value: T) -> Result<()> {
        let name = format!("IndexProperty_Set{setting}");
        // SAFETY: every setter has this shape.
        let status = unsafe {
            self.function::<unsafe extern "C" fn(Handle, T) -> i32>(&name)?(properties, value)
        };
        ensure!(status == 0, "libspatialindex refused its {setting}");
        Ok(())
    }

    /// # Safety
    ///
    /// `F` must be the function's type, and must not be called once the library is dropped.
    unsafe fn function<F: Copy>(&self, name: &str) -> Result<F> {
        // SAFETY: as the caller promised.
        Ok(*unsafe { self.0.get::<F>(name.as_bytes()) }?)
    }
}

/// An open index.
pub struct Libspatialindex<'a> {
    handle: Handle,
    intersects: Search,
    neighbors: Search,
    free: Release,
    destroy: Release,
    /// The last answer, which the library allocated, or null.
    ids: *mut u64,
    _library: &'a Native,
}

impl Libspatialindex<'_> {
    /// `count` goes in as the number of neighbours wanted, and comes out as the number of ids.
    fn search(&mut self, search: Search, rect: &Rect<2>, mut count: u64) -> Result<Ids<'_>> {
        let (low, high) = (rect.low(), rect.high());
        // SAFETY: the index is live, the last answer is no longer borrowed, and on success the
        // library has allocated `count` ids.
        unsafe {
            (self.free)(std::mem::replace(&mut self.ids, null_mut()).cast());
            let status =
                search(self.handle, low.as_ptr(), high.as_ptr(), 2, &mut self.ids, &mut count);
            ensure!(status == 0, "a search of libspatialindex failed");
            Ok(Ids::Wide(match count {
                0 => &[],
                _ => std::slice::from_raw_parts(self.ids, count as usize),
            }))
        }
    }
}

impl Contender<2> for Libspatialindex<'_> {
    fn window(&mut self, window: &Rect<2>) -> Result<Ids<'_>> {
        self.search(self.intersects, window, 0)
    }

    fn nearest(&mut self, point: [f64; 2], k: usize) -> Result<Ids<'_>> {
        self.search(self.neighbors, &Rect::point(point)?, k as u64)
    }
}

impl Drop for Libspatialindex<'_> {
    fn drop(&mut self) {
        // SAFETY: both came from the library, and neither is used again.
        unsafe {
            (self.free)(self.ids.cast());
            (self.destroy)(self.handle);
        }
    }
}

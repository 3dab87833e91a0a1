//! What only the kernel knows or can do. These need Linux.

use std::fs::{self, File};
use std::path::Path;

use anyhow::{Context, Result};

/// The number after `field` in a file under `/proc/self`.
fn own(file: &str, field: &str) -> Result<u64> {
    let path = format!("/proc/self/{file}");
    let text = fs::read_to_string(&path).with_context(|| format!("reading {path}"))?;
    let value = text.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next());
    Ok(value.with_context(|| format!("{path} has no {field}"))?.parse()?)
}

/// The most memory that this process has had resident. `getrusage` would count its parent's too.
pub fn peak_bytes() -> Result<u64> {
    Ok(own("status", "VmHWM:")? * 1024)
}

/// Drops a file from the kernel's cache. Pages that are mapped stay.
#[cfg(target_os = "linux")]
pub fn evict(path: &Path) -> Result<()> {
    use std::os::fd::AsRawFd;

    let file = File::open(path)?;
    file.sync_all()?;
    // SAFETY: the descriptor is open, and the call touches no memory of ours.
    match unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) } {
        0 => Ok(()),
        code => Err(std::io::Error::from_raw_os_error(code).into()),
    }
}

#[cfg(not(target_os = "linux"))]
pub fn evict(path: &Path) -> Result<()> {
    File::open(path)?;
    anyhow::bail!("a cold cache needs Linux: leave that row out with --rows")
}

/// The bytes that this process has had fetched from a disk.
pub fn bytes_from_disk() -> u64 {
    // SAFETY: all zeros is a valid `rusage`, and the call writes only to it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    usage.ru_inblock as u64 * 512
}

/// The processor and its number of cores, for the head of a report.
pub fn machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(": "));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    format!("{}, {cores} cores", model.map_or(std::env::consts::ARCH, |(_, name)| name))
}

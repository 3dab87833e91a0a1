//! The bookkeeping of a structure check: every page is used or free exactly once, and each
//! problem is noted without stopping.

use std::fmt;

use crate::header::Copies;
use crate::{Error, Kind, Page, PageId, Prefix, Result, View};

/// One thing that is wrong with a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The page where it was found. The header counts as page 0.
    pub page: u64,
    /// What is wrong, in words. The wording may change.
    pub problem: String,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "page {}: {}", self.page, self.problem)
    }
}

/// A check in progress. The owner of each structure walks it with [`Self::visit`].
#[derive(Debug)]
pub struct Audit<'a> {
    view: &'a View,
    claimed: Vec<u64>,
    findings: Vec<Finding>,
    unlisted: u64,
    obstructed: bool,
}

impl<'a> Audit<'a> {
    /// Bounds the memory that a thoroughly ruined file can cost.
    const MAX_FINDINGS: usize = 100_000;

    /// Starts a check of a snapshot with the header, the free list and the metadata.
    pub fn new(view: &'a View) -> Result<Self> {
        let header = view.header();
        let claimed = vec![0; header.page_count.div_ceil(64) as usize];
        let mut audit =
            Self { view, claimed, findings: Vec::new(), unlisted: 0, obstructed: false };
        if let Some(copy) = Copies::read(&*view.store.storage)?.1.damaged() {
            let problem =
                format!("copy {copy} of the header is damaged, so the last commit may be lost");
            audit.report(PageId::HEADER, problem);
        }
        header.free.audit(&mut audit);
        header.roots.metadata.audit(&mut audit);
        Ok(audit)
    }

    /// The snapshot being checked.
    pub fn view(&self) -> &'a View {
        self.view
    }

    /// Notes a problem.
    pub fn report(&mut self, page: PageId, problem: impl Into<String>) {
        if self.findings.len() < Self::MAX_FINDINGS {
            self.findings.push(Finding { page: page.0, problem: problem.into() });
        } else {
            self.unlisted += 1;
        }
    }

    /// Whether every page so far could be read and made sense of.
    pub fn could_read_all(&self) -> bool {
        !self.obstructed
    }

    /// The value, or `None` after noting the error. An error that names no page is put on `page`.
    pub fn accept<T>(&mut self, page: PageId, result: Result<T>) -> Option<T> {
        match result {
            Ok(value) => return Some(value),
            Err(Error::Damaged { page, cause }) => self.report(PageId(page), cause.to_string()),
            Err(other) => self.report(page, other.to_string()),
        }
        self.obstructed = true;
        None
    }

    fn is_claimed(&self, page: u64) -> bool {
        self.claimed[(page / 64) as usize] >> (page % 64) & 1 == 1
    }

    /// Accounts for a page. Returns false if it is outside the file or already accounted for.
    pub(crate) fn claim(&mut self, id: PageId) -> bool {
        if self.accept(id, self.view.header().check_range(id)).is_none() {
            return false;
        }
        if self.is_claimed(id.0) {
            self.report(id, "is used or free more than once");
            return false;
        }
        self.claimed[(id.0 / 64) as usize] |= 1 << (id.0 % 64);
        true
    }

    /// Claims a page and reads it from the file, not from a cache. No page is returned twice, so
    /// every walk ends.
    pub fn visit(&mut self, id: PageId, kind: Kind) -> Option<Page<'static>> {
        if !self.claim(id) {
            return None;
        }
        let frame = self.accept(id, self.view.read(id))?;
        self.accept(id, Prefix::of(&frame).expect(id, kind))?;
        Some(Page::shared(frame))
    }

    /// Adds the pages that nobody claimed, and returns all findings.
    pub fn finish(mut self) -> Vec<Finding> {
        let (mut page, end) = (self.view.header().first_page(), self.view.header().page_count);
        while let Some(first) = (page..end).find(|&page| !self.is_claimed(page)) {
            page = (first..end).find(|&page| self.is_claimed(page)).unwrap_or(end);
            let problem = match page - first {
                1 => "is neither in use nor free".to_owned(),
                run => format!("is the first of {run} pages that are neither in use nor free"),
            };
            self.report(PageId(first), problem);
        }
        if self.unlisted > 0 {
            let problem = format!("{} more findings are not listed", self.unlisted);
            self.findings.push(Finding { page: 0, problem });
        }
        self.findings
    }
}

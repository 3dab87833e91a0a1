//! Other processes: they read, write, compact, replace the file, and are killed.
//!
//! A test starts its own program again, to run the same test in a child's role.

use std::io::{BufRead, BufReader, Lines, Write};
use std::path::{Path, PathBuf};
use std::process::{ChildStdout, Command, Stdio};
use std::time::Duration;

use rectory::{Index, LoadOptions, OpenOptions, Options, StorageError, Variant};

use crate::ledger::{advance, create, fill, follow, prepare, verify};
use crate::model::VARIANTS;
use crate::support::{
    names_in, rect_of, scratch, seeds, setting, size_of_file, storage_error, ways_to_read,
};

/// In a child, the index to work on and the number of its role.
fn role() -> Option<(PathBuf, usize)> {
    let path = std::env::var_os("RECTORY_CHILD_INDEX")?;
    Some((path.into(), setting("RECTORY_CHILD_ROLE", 0) as usize))
}

fn tell(number: u64) {
    println!("\ntold {number}");
}

fn wait_for_parent() {
    std::io::stdin().read_line(&mut String::new()).unwrap();
}

/// A child process, which is killed when dropped.
struct Child(std::process::Child, Lines<BufReader<ChildStdout>>);

impl Child {
    fn start(path: &Path, role: usize) -> Self {
        Self::start_after(":", path, role)
    }

    fn start_after(shell_command: &str, path: &Path, role: usize) -> Self {
        let mut child = Command::new("sh")
            .args(["-c", &format!("{shell_command}; exec \"$0\" \"$@\"")])
            .arg(std::env::current_exe().unwrap())
            .args([std::thread::current().name().unwrap(), "--exact", "--nocapture"])
            .env("RECTORY_CHILD_INDEX", path)
            .env("RECTORY_CHILD_ROLE", role.to_string())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        Self(child, lines)
    }

    fn hear(&mut self) -> Option<u64> {
        self.1.find_map(|line| line.unwrap().strip_prefix("told ")?.parse().ok())
    }

    fn proceed(&mut self) {
        self.0.stdin.as_ref().unwrap().write_all(b"\n").unwrap();
    }

    fn kill(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }

    #[track_caller]
    fn assert_succeeds(mut self) {
        assert!(self.0.wait().unwrap().success());
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
    }
}

/// `RECTORY_KILLS` sets the number of kills, for a longer run.
#[test]
fn a_writer_killed_at_a_random_moment_loses_no_acknowledged_commit() {
    if let Some((path, way)) = role() {
        let index = ways_to_read()[way].open(path).unwrap();
        loop {
            let number = advance(&index);
            tell(number);
            if number.is_multiple_of(8) {
                index.compact(LoadOptions::new()).unwrap();
            }
        }
    }
    let (folder, path) = scratch();
    for (kill, seed) in (0..setting("RECTORY_KILLS", 40) as usize).zip(seeds()) {
        if kill % 10 == 0 {
            create(OpenOptions::new().replace(true), &path, VARIANTS[kill / 10 % 4], 0);
        }
        let mut child = Child::start(&path, kill % 3);
        let first = child.hear().unwrap();
        std::thread::sleep(Duration::from_micros(fastrand::Rng::with_seed(seed).u64(..10_000)));
        child.kill();
        let acknowledged = std::iter::from_fn(|| child.hear()).last().unwrap_or(first);
        let index = Index::open(&path).unwrap();
        assert!((acknowledged..=acknowledged + 1).contains(&verify(&index.read().unwrap())));
        // A kill between the two calls that rename a compacted file leaves a whole copy.
        for name in names_in(folder.path()).iter().filter(|&name| name != "index") {
            verify(&Index::open(folder.path().join(name)).unwrap().read().unwrap());
        }
    }
}

#[test]
fn readers_see_whole_commits_while_other_processes_write_and_compact() {
    const EACH: u64 = 80;
    match role() {
        Some((path, way @ 0..3)) => {
            let index = ways_to_read()[way].read_only(true).open(path).unwrap();
            tell(verify(&index.read().unwrap()));
            return follow(&index, 3 * EACH);
        }
        Some((path, role)) => {
            let index = ways_to_read()[role - 3].open(path).unwrap();
            for round in 1..=EACH {
                assert!(advance(&index) <= verify(&index.read().unwrap()));
                if round % 25 == 0 {
                    index.compact(LoadOptions::new()).unwrap();
                }
            }
            return;
        }
        None => {}
    }
    let (folder, path) = scratch();
    let index = create(OpenOptions::new(), &path, Variant::RStar, 0);
    let mut readers = [0, 1, 2].map(|role| Child::start(&path, role));
    readers.iter_mut().for_each(|reader| assert_eq!(reader.hear(), Some(0)));
    [3, 4, 5].map(|role| Child::start(&path, role)).into_iter().for_each(Child::assert_succeeds);
    assert_eq!(verify(&index.read().unwrap()), 3 * EACH, "a commit was lost");
    readers.into_iter().for_each(Child::assert_succeeds);
    assert_eq!(names_in(folder.path()), ["index"]);
}

#[test]
fn a_reader_pins_its_pages_until_it_is_killed() {
    if let Some((path, way)) = role() {
        let snapshot = ways_to_read()[way].read_only(true).open(path).unwrap().read().unwrap();
        tell(0);
        wait_for_parent();
        tell(verify(&snapshot));
        return wait_for_parent();
    }
    let (_folder, path) = scratch();
    let index = create(OpenOptions::new(), &path, Variant::RStar, 0);
    let growth = |commits| {
        let before = size_of_file(&path);
        (0..commits).for_each(|_| _ = advance(&index));
        size_of_file(&path) - before
    };
    // Each at a commit of its own, so that the writer must find the oldest of several locks.
    let mut readers = [0, 1, 2].map(|way| {
        let mut reader = Child::start(&path, way);
        reader.hear().unwrap();
        assert!(growth(10) > 0);
        reader
    });
    for (reader, commit) in readers.iter_mut().zip([0, 10, 20]) {
        reader.proceed();
        assert_eq!(reader.hear(), Some(commit));
    }
    drop(readers);
    assert_eq!(growth(30), 0);
}

#[test]
fn a_second_writer_is_busy_or_waits_until_the_first_is_killed() {
    if let Some((path, unsynced)) = role() {
        let index = Index::open(path).unwrap();
        let mut tx = index.write().unwrap();
        let number = prepare(&mut tx).unwrap();
        if unsynced == 1 {
            tx.commit_unsynced().unwrap();
        }
        tell(number);
        return wait_for_parent();
    }
    for unsynced in [0, 1] {
        let (_folder, path) = scratch();
        let index = create(OpenOptions::new(), &path, Variant::RStar, 0);
        let mut first = Child::start(&path, unsynced);
        assert_eq!(first.hear(), Some(1));
        assert!(matches!(storage_error(index.try_write()), StorageError::Busy));
        assert_eq!(verify(&index.read().unwrap()), 0);
        let waiting = std::thread::spawn(move || advance(&index));
        std::thread::sleep(Duration::from_millis(30));
        assert!(!waiting.is_finished());
        first.kill();
        assert_eq!(waiting.join().unwrap(), 1);
    }
}

#[test]
fn a_writer_that_waits_through_a_replacement_commits_to_the_new_file() {
    if let Some((path, way)) = role() {
        let index = ways_to_read()[way].open(path).unwrap();
        let old = index.read().unwrap();
        tell(verify(&old));
        tell(advance(&index));
        return tell(verify(&old));
    }
    for way in 0..3 {
        let (folder, path) = scratch();
        let old = create(OpenOptions::new(), &path, Variant::RStar, 5);
        let mut waiting = None;
        let new = OpenOptions::new().replace(true).build(&path, Options::new(), |tx| {
            assert_eq!(waiting.insert(Child::start(&path, way)).hear(), Some(5));
            std::thread::sleep(Duration::from_millis(30));
            fill(tx, 100)
        });
        let mut waiting = waiting.unwrap();
        assert_eq!([waiting.hear(), waiting.hear()], [Some(101), Some(5)]);
        assert_eq!([old, new.unwrap()].map(|index| verify(&index.read().unwrap())), [101; 2]);
        assert_eq!(names_in(folder.path()), ["index"]);
    }
}

#[test]
fn a_real_file_that_cannot_grow_loses_nothing_and_leaves_nothing() {
    if let Some((path, _)) = role() {
        let (index, folder) = (Index::open(&path).unwrap(), path.parent().unwrap());
        let spilling = LoadOptions::new().memory(64 << 10).temp_dir(folder);
        let outcomes = [
            index.compact(LoadOptions::new()),
            index.read().unwrap().copy_to(folder.join("backup"), LoadOptions::new()),
            OpenOptions::new()
                .replace(true)
                .build(&path, Options::new().records(false), |tx| {
                    let mut loader = tx.loader(spilling)?;
                    (0..50_000).try_for_each(|id| loader.push(id, rect_of(id), &[]))?;
                    loader.finish()
                })
                .map(drop),
            index.write().and_then(|mut tx| prepare(&mut tx).and_then(|_| tx.commit())),
        ];
        for error in outcomes.map(storage_error) {
            let too_large = std::io::ErrorKind::FileTooLarge;
            assert!(matches!(&error, StorageError::Io(io) if io.kind() == too_large), "{error:?}");
        }
        return tell(verify(&index.read().unwrap()));
    }
    let (folder, path) = scratch();
    let index = create(OpenOptions::new(), &path, Variant::RStar, 1000);
    let mut child = Child::start_after("trap '' XFSZ; ulimit -f 64", &path, 0);
    assert_eq!(child.hear(), Some(1000));
    assert_eq!((advance(&index), verify(&index.read().unwrap())), (1001, 1001));
    assert_eq!(names_in(folder.path()), ["index"]);
}

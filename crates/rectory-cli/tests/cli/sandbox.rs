//! A folder to run the command in, and small inputs for it.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

/// Two triangles that make a square, and a square apart.
pub(crate) const ZONES: &str = "name,kind,WKT
west,park,\"POLYGON((-4 -4,0 -4,-4 0,-4 -4))\"
east,farm,\"POLYGON((0 0,-4 0,0 -4,0 0))\"
far,park,\"POLYGON((10 10,12 10,12 12,10 12,10 10))\"
";
/// In the west, in the east, on their border, and in no zone.
pub(crate) const WELLS: &str = "id,name,x,y\n10,a,-3,-3\n11,b,-1,-1\n12,c,-2,-2\n13,d,5,5\n";

pub(crate) struct Sandbox(TempDir);

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        Sandbox(TempDir::new().unwrap())
    }

    /// With the indexes `zones` and `wells`.
    pub(crate) fn with_layers() -> Self {
        let sandbox = Self::new();
        for (name, text) in [("zones", ZONES), ("wells", WELLS)] {
            sandbox.write(&format!("{name}.csv"), text);
            sandbox.ok(&format!("load {name}.csv {name}"));
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn write_boxes(&self, name: &str, boxes: &[[f64; 4]]) {
        self.write(
            name,
            boxes.as_flattened().iter().flat_map(|n| n.to_le_bytes()).collect::<Vec<_>>(),
        );
    }

    pub(crate) fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub(crate) fn files(&self) -> usize {
        fs::read_dir(self.0.path()).unwrap().count()
    }

    /// Splits `line` at spaces, except between single quotes.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rectory"));
        for (position, part) in line.split('\'').enumerate() {
            if position % 2 == 0 {
                command.args(part.split_whitespace())
            } else {
                command.arg(part)
            };
        }
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub(crate) fn run_with(&self, line: &str, input: &str) -> Outcome {
        let mut child = self.command(line).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Outcome { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
    }

    pub(crate) fn ok(&self, line: &str) -> Outcome {
        let outcome = self.run_with(line, "");
        assert_eq!(outcome.status, Some(0), "{line}: {}", outcome.err);
        outcome
    }

    /// The lines of standard output, sorted, with spaces between them.
    pub(crate) fn sorted(&self, line: &str) -> String {
        let out = self.ok(line).out;
        let mut lines: Vec<&str> = out.lines().collect();
        lines.sort_unstable();
        lines.join(" ")
    }

    pub(crate) fn json(&self, line: &str) -> serde_json::Value {
        serde_json::from_str(&self.ok(line).out).unwrap()
    }

    /// Expects no data, and a message with all these words. A failure's is one line.
    pub(crate) fn fails(&self, line: &str, status: i32, words: &[&str]) {
        let outcome = self.run_with(line, "");
        assert_eq!((outcome.status, &*outcome.out), (Some(status), ""), "{line}: {}", outcome.err);
        assert!(status == 2 || outcome.err.lines().count() == 1, "{line}: {}", outcome.err);
        assert!(words.iter().all(|word| outcome.err.contains(word)), "{line}: {}", outcome.err);
    }
}

/// Small boxes in a square of side 100.
pub(crate) fn random_boxes(seed: u64, count: usize, side: f64) -> Vec<[f64; 4]> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let random_box = |_| {
        let (x, y) = (100.0 * rng.f64(), 100.0 * rng.f64());
        [x, y, x + side * rng.f64(), y + side * rng.f64()]
    };
    (0..count).map(random_box).collect()
}

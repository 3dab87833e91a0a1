//! Where a run finds its data and keeps its files.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::data::Set;
use crate::generate;
use crate::scratch::Scratch;

/// The flags that all commands share.
#[derive(clap::Args)]
pub struct Folders {
    /// The folder that make_dumps.py wrote. Without it, one set is generated
    #[arg(long, global = true, env = "RECTORY_DATA", value_name = "FOLDER")]
    data: Option<PathBuf>,
    /// Where index files go, on the disk to be measured [default: benches/target/scratch]
    #[arg(long, global = true, env = "RECTORY_SCRATCH", value_name = "FOLDER")]
    scratch: Option<PathBuf>,
    /// The number of rectangles in a generated set
    #[arg(long, global = true, default_value = "1000000", value_name = "N")]
    generate: std::num::NonZeroUsize,
}

/// The data sets and the scratch folder.
pub struct Workshop {
    pub scratch: Scratch,
    pub data: PathBuf,
    /// The number of rectangles in a generated set.
    pub generated_len: usize,
    generated: bool,
}

impl Workshop {
    /// With no data, writes a generated set as dumps, so that child processes can read it too.
    pub fn open(folders: Folders) -> Result<Self> {
        let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("target/scratch");
        let scratch = Scratch::new(folders.scratch.unwrap_or_else(default))?;
        let (generated, generated_len) = (folders.data.is_none(), folders.generate.get());
        let data = folders.data.unwrap_or_else(|| scratch.path(""));
        if generated {
            eprintln!("No --data: generating {generated_len} rectangles.");
            generate::set::<2>(generated_len).write(&data)?;
        }
        Ok(Self { scratch, data, generated_len, generated })
    }

    /// The sets that were asked for, or else the `usual` ones.
    pub fn choose(&self, asked: &[String], usual: &[&str]) -> Result<Vec<String>> {
        let names = match asked {
            [] if self.generated => vec![generate::NAME.to_owned()],
            [] => usual.iter().map(|&name| name.to_owned()).collect(),
            _ => asked.to_vec(),
        };
        for name in &names {
            let dump = self.dump(name);
            ensure!(dump.exists(), "{} is missing: see --data and --sets", dump.display());
        }
        Ok(names)
    }

    pub fn dump(&self, name: &str) -> PathBuf {
        self.data.join(format!("{name}.mbr"))
    }

    pub fn set(&self, name: &str) -> Result<Set<2>> {
        Set::read(&self.dump(name))
    }
}

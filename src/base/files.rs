//! The one place that reads input files and decodes them.

use super::{Error, Result, Source};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

const MAX_FILE_BYTES: u64 = 64 << 20;

impl Source {
    /// Reads a file in UTF-8 or UTF-16, with any line ends. The path `-` is standard input.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is larger than 64 MiB.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let is_stdin = path == Path::new("-");
        let name = if is_stdin { "<stdin>".to_string() } else { path.display().to_string() };
        let mut bytes = Vec::new();
        let read = if is_stdin {
            std::io::stdin().take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)
        } else {
            std::fs::File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes))
        };
        read.map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            return Err(Error::input(format!(
                "{name} is larger than the limit of {} MiB",
                MAX_FILE_BYTES >> 20
            )));
        }
        let encoding = detect(&bytes);
        let text = encoding.decode_without_bom_handling(&bytes).0;
        let path = (!is_stdin).then(|| path.to_path_buf());
        Ok(Source::of_file(name, path, &text, encoding == WINDOWS_1252))
    }
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    match (Encoding::for_bom(bytes), bytes) {
        (Some((encoding, _)), _) => encoding,
        // Every language read here starts with an ASCII character, which gives unmarked UTF-16 away.
        (None, [1..=127, 0, ..]) => UTF_16LE,
        (None, [0, 1..=127, ..]) => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

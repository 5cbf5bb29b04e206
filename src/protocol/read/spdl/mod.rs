//! Reads Scyther's language, SPDL, as ordinary roles, rules and goals.
//!
//! [`syntax`] parses the text, [`model`] looks up its names, [`encoding`] makes the protocol, and [`claims`] the goals.

mod claims;
mod encoding;
mod model;
mod syntax;

use super::includes::Includes;
use crate::base::{Error, Result, Source};
use crate::protocol::ProtocolFile;
use encoding::Translation;
use model::SpdlFile;

/// By the file's name. If that does not tell, as with standard input, by its first word.
pub(super) fn is_spdl(source: &Source) -> bool {
    let extension = source.name().rsplit_once('.').map(|(_, extension)| extension.to_lowercase());
    match extension.as_deref() {
        Some("spdl") => true,
        Some("scm" | "prot") => false,
        _ => syntax::begins_like_spdl(source.text()),
    }
}

/// The file's protocols run side by side, so they become one.
pub(super) fn read(source: &Source) -> Result<ProtocolFile> {
    let mut includes = Includes::new(source);
    let file = SpdlFile::read(&syntax::parse(source, &mut includes)?)?;
    if file.protocols.is_empty() {
        return Err(Error::input(format!("{} has no `protocol`", source.name())));
    }
    let translation = Translation::new(&file)?;
    let mut warnings = file.warnings.clone();
    warnings.extend(translation.meanings().warnings.iter().cloned());
    let (protocol, problems) = claims::pose(translation, &mut warnings)?;
    Ok(ProtocolFile {
        protocols: vec![protocol],
        problems,
        warnings,
        sources: includes.sources,
        ..ProtocolFile::default()
    })
}

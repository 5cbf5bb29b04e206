//! Transcripts: a run's solver sessions as one SMT-LIB script, with everything else in comments.

mod fingerprint;
pub(super) mod format;
mod record;
mod recorded;
mod replay;

pub(crate) use fingerprint::Fingerprint;
pub(super) use record::Recorder;
pub(super) use replay::TranscriptReplay;
